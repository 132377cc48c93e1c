#pragma once

#include "eidolon/driver/settings.hpp"
#include "eidolon/io/run_state.hpp"
#include "eidolon/particles/leapfrog.hpp"

namespace eidolon {

/// The longest step that each level may take.
class StepLimits {
 public:
  explicit StepLimits(const Settings& settings) : settings_(&settings) {}

  /// Renews the limits of `top` and finer levels, given the extremes of this rank's particles. Collective.
  void update(const RunState& state, int top, const PerLevel<Extremes>& particles);

  /// Throws RunError, naming the cause, if a level's step is too short for the run ever to get on.
  /// Collective.
  void require_progress(const RunState& state, int level) const;

  [[nodiscard]] double operator[](int level) const { return limits_[level]; }
  /// The step that a level was likely to take, with all others heeded, when the base was last updated.
  [[nodiscard]] double natural(int level) const { return natural_[level]; }

  /// The most that the next coarse step should cover when an output is `remaining` away: all of it, or else
  /// no more than half, so that no sliver of a step is left.
  [[nodiscard]] double towards_output(double remaining) const;

 private:
  const Settings* settings_;
  PerLevel<double> limits_{};
  PerLevel<double> natural_{};
};

}  // namespace eidolon
