#pragma once

#include <functional>
#include <vector>

#include "eidolon/gravity/settings.hpp"
#include "eidolon/models/radial_table.hpp"

namespace eidolon {

/// The factor by which `gravity` exceeds Newton's in spherical symmetry, where Newton's is `newtonian` > 0.
[[nodiscard]] double gravity_boost(const GravitySettings& gravity, double newtonian);

/// The potential of isolated matter that is symmetric about the z axis and the plane z = 0, in Newtonian or
/// QUMOND gravity, from an expansion in Legendre polynomials. It is zero at the centre.
class AxisymmetricPotential {
 public:
  using Density = std::function<double(double radius, double z)>;

  /// `aspect` is the largest ratio of radius to scale height that matters, or 0 if the matter is spherical.
  /// The grid should reach well inside and outside the matter.
  AxisymmetricPotential(const Density& density, const RadialGrid& grid, double aspect,
                        const GravitySettings& gravity);

  // Here and below, `radius` is cylindrical.
  [[nodiscard]] double operator()(double radius, double z) const;

  /// R dPhi/dR: in the plane, the square of the circular speed.
  [[nodiscard]] double speed_squared(double radius, double z = 0.0) const;

  /// The mean over spheres.
  [[nodiscard]] const RadialTable& monopole() const { return monopole_; }
  [[nodiscard]] bool is_spherical() const { return flattening_.empty(); }

 private:
  RadialTable monopole_;
  double plane_width_ = 1.0;                     // of the finely sampled range of cos(theta)
  double angle_step_ = 1.0;                      // in asinh(cos(theta) / plane_width_)
  std::vector<std::vector<double>> flattening_;  // the other multipoles' sum, by angle and radius
};

}  // namespace eidolon
