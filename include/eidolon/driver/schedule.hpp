#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "eidolon/driver/settings.hpp"

namespace eidolon {

/// When a run writes snapshots and when it ends. Times that differ only by rounding count as one.
class Schedule {
 public:
  explicit Schedule(const Settings& settings)
      : output_(&settings.output), max_steps_(settings.step.max_steps) {}

  /// The first output time after `time`, the end at the latest.
  [[nodiscard]] double next_output(double time) const {
    const double after = time * (1.0 + rounding);
    const auto listed = std::ranges::upper_bound(output_->times, after);
    double next = output_->end_time;
    if (listed != output_->times.end() && *listed * (1.0 + rounding) < next) next = *listed;
    if (output_->time_interval > 0.0) {
      const double multiple = (std::floor(after / output_->time_interval) + 1.0) * output_->time_interval;
      if (multiple * (1.0 + rounding) < next) next = multiple;
    }
    return next;
  }

  [[nodiscard]] bool is_output_step(std::int64_t step) const {
    return output_->step_interval > 0 && step % output_->step_interval == 0;
  }
  [[nodiscard]] bool is_past_end(double time) const { return time * (1.0 + rounding) >= output_->end_time; }
  [[nodiscard]] bool is_finished(double time, std::int64_t step) const {
    return is_past_end(time) || step >= max_steps_;
  }

 private:
  static constexpr double rounding = 1e-14;

  const OutputSettings* output_;
  std::int64_t max_steps_;
};

}  // namespace eidolon
