#pragma once

#include <map>
#include <optional>
#include <string>

// Open MPI spends most of its start-up on looking for network hardware. These functions say when that can be
// left out without changing what it would choose.

namespace eidolon {

using Environment = std::map<std::string, std::string>;

/// What a process can tell about how it was started, before it starts Open MPI.
struct Surroundings {
  Environment environment;
  bool has_fabric = false;  ///< InfiniBand, Omni-Path or the like.
  /// The text of the site's and the user's MCA parameter files; nothing if the site's cannot be found.
  std::optional<std::string> parameter_files;
};

[[nodiscard]] Surroundings look_around();

/// False only if there is no trace of any launcher or batch system.
[[nodiscard]] bool may_have_peers(const Surroundings& surroundings);

/// Variables that shorten the start of a job on one machine without a fabric. None overrules a choice made
/// in the environment, on mpirun's command line or in a parameter file.
[[nodiscard]] Environment quick_start_settings(const Surroundings& surroundings);

}  // namespace eidolon
