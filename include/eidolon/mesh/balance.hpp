#pragma once

#include <cstdint>
#include <span>

#include "eidolon/mesh/mesh.hpp"

namespace eidolon {

struct Balance {
  double excess = 0.0;  ///< Of the busiest rank over the mean of those that should share the level.
  bool recut = false;
};

/// Gives a level new cuts for its next regridding if its work, listed for each owned oct, is unevenly shared
/// or belongs on another number of ranks. Collective.
Balance balance_level(Mesh& mesh, int level, std::span<const std::int64_t> work,
                      std::int64_t work_of_bare_oct);

}  // namespace eidolon
