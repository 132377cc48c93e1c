#pragma once

#include <cmath>

#include "eidolon/core/simd.hpp"

// The "simple" interpolating function of QUMOND (Milgrom 2010; Famaey & Binney 2005) and its integrals.
// y is the Newtonian acceleration over a0.

namespace eidolon {

/// The factor by which gravity exceeds Newton's in spherical symmetry. Needs y > 0.
inline double nu(double y) { return 0.5 + std::sqrt(0.25 + 1.0 / y); }

/// nu - 1 from y^2. It stays finite at zero, so that the flux (nu - 1) y vanishes there.
inline Float8 nu_excess(Float8 y_squared) {
  const Float8 y = sqrt(y_squared + 1e-36F);
  return 2.0F / (y + sqrt(y_squared + 4.0F * y));
}

/// Q - y^2, where dQ / d(y^2) = nu: the phantom part of the field's energy density, over -a0^2 / 8 pi G.
inline Oct q_excess(const Oct& y) {
  const Oct root_y = sqrt(y);
  const Oct root_y4 = sqrt(y + 4.0);
  // (y + 2) root_y root_y4 / 2 - y^2 / 2, rearranged so that nothing cancels at large y.
  const Oct algebraic = root_y * root_y4 + 2.0 * y * root_y / (root_y + root_y4);
  const Oct closed = algebraic - 4.0 * log(0.5 * (root_y + root_y4));
  const Oct series = y * root_y * (4.0 / 3 + y * (0.1 + y * (-1.0 / 224 + y * (1.0 / 2304)))) - 0.5 * y * y;
  return select(y < 5e-3, series, closed);
}

/// The potential of a point mass over sqrt(G M a0), at `radius` in units of sqrt(G M / a0).
inline double point_mass_potential(double radius) {
  const double x = 2.0 * radius;
  return std::asinh(x) - (1.0 + std::sqrt(1.0 + x * x)) / x;
}

}  // namespace eidolon
