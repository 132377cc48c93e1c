#pragma once

#include <functional>

#include "eidolon/models/settings.hpp"

namespace eidolon {

/// A sech^2 disc ends this many scale heights from its plane, which leaves out 2e-7 of it.
inline constexpr double max_scale_heights = 8.0;

/// A spherical density, in any unit, that never rises outwards and reaches zero at `edge`.
struct SphereProfile {
  std::function<double(double)> density;
  double edge = 0.0;
};

/// The factor that ends a profile at `edge`. A sharper one would need a negative distribution function.
[[nodiscard]] double taper(double radius, double edge);

/// d ln taper / d ln r, inside the edge.
[[nodiscard]] double taper_slope(double radius, double edge);

[[nodiscard]] SphereProfile sphere_profile(const Component& sphere);

/// The tidal radius of a King (1966) model, in King radii.
[[nodiscard]] double king_tidal_radius(double w0);

/// The inverse of `king_tidal_radius`, between `low` and `high`.
[[nodiscard]] double king_w0_for(double tidal_radius, double low, double high);

}  // namespace eidolon
