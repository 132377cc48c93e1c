#pragma once

#include "eidolon/hydro/gas.hpp"

namespace eidolon {

struct GasTotals {
  double mass = 0.0;
  double kinetic = 0.0;
  double thermal = 0.0;  ///< P / (gamma - 1), also for a barotropic gas.
  Vec3 momentum{};
  Vec3 angular_momentum{};
  double potential = 0.0;  ///< The sum of mass times potential.
  double virial = 0.0;
};

using PotentialOfLevel = std::function<const Field<Oct>&(int level)>;

/// Sums over the cells without children, with moments about `origin`. The last two need a `potential`.
/// Collective.
GasTotals gas_totals(const Gas& gas, const Vec3& origin, const PotentialOfLevel& potential = {});

}  // namespace eidolon
