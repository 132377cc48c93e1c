#pragma once

#include <string>
#include <string_view>

#include "eidolon/driver/stepper.hpp"
#include "eidolon/io/history.hpp"

namespace eidolon {

/// What the first rank tells the user on standard output.
class Log {
 public:
  Log(const Settings& settings, const Communicator& comm) : settings_(&settings), comm_(&comm) {}

  void line(std::string_view text) const;
  /// The physics, units and cell sizes in force, with any warnings.
  void settings() const;

  /// Marks the point from which the time left is estimated.
  void begin(const RunState& state, const Timers& timers);
  void progress(const RunState& state, const Stepper& stepper, const HistoryRow& row,
                const Timers& timers) const;
  /// Collective.
  void summary(const RunState& state, const Stepper& stepper, const Timers& timers) const;

  /// A stored time in the namelist's units.
  [[nodiscard]] std::string time(double stored) const;

 private:
  [[nodiscard]] double fraction_done(const RunState& state) const;

  const Settings* settings_;
  const Communicator* comm_;
  double first_time_ = 0.0;
  std::int64_t first_step_ = 0;
  double first_seconds_ = 0.0;
};

}  // namespace eidolon
