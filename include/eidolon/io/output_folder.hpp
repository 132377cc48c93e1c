#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "eidolon/comm/communicator.hpp"

namespace eidolon {

/// The numbered snapshots and the history in a run's folder. All functions that touch the disk are
/// collective.
class OutputFolder {
 public:
  explicit OutputFolder(const Communicator& comm) : comm_(&comm) {}

  [[nodiscard]] static std::filesystem::path snapshot(int number);
  [[nodiscard]] static std::filesystem::path history() { return "history.csv"; }

  /// The number of the newest whole snapshot, or 0.
  [[nodiscard]] int latest() const;

  /// Throws InputError if going on from snapshot `number`, or from the start for 0, would replace results.
  void require_free_after(int number) const;
  /// Removes the later snapshots, whole or not, and no other files.
  void clear_after(int number) const;

  /// Calls `write` with a temporary path, which becomes that of the snapshot once it has returned.
  void publish(int number, const std::function<void(const std::filesystem::path&)>& write) const;

 private:
  void on_root(const std::function<void()>& action) const;

  const Communicator* comm_;
};

}  // namespace eidolon
