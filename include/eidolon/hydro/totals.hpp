#pragma once

#include "eidolon/hydro/gas.hpp"

namespace eidolon {

struct GasTotals {
  double mass = 0.0;
  double kinetic = 0.0;
  double thermal = 0.0;  ///< P / (gamma - 1), also for a barotropic gas.
  Vec3 momentum{};
  Vec3 angular_momentum{};
};

/// Sums over the cells without children, with angular momentum about `origin`. Collective.
GasTotals gas_totals(const Gas& gas, const Vec3& origin);

}  // namespace eidolon
