#pragma once

#include <memory>
#include <vector>

#include "eidolon/models/exponential_disc.hpp"
#include "eidolon/models/potential.hpp"

namespace eidolon {

/// An exponential disc of gas in vertical and rotational balance. Either it has a sech^2 profile, and the
/// pressure is the weight of the gas above; or it is isothermal, and finds its own, flaring thickness.
class GasDisc {
 public:
  GasDisc(const Component& component, const RadialGrid& grid);

  /// Balances the gas in this potential.
  void follow(std::shared_ptr<const AxisymmetricPotential> potential);

  [[nodiscard]] const ExponentialDisc& shape() const { return shape_; }
  [[nodiscard]] double density(double radius, double z) const;

  /// The surface density over twice the density in the plane: z0 for a sech^2 layer.
  [[nodiscard]] double thickness(double radius) const;

  /// The largest ratio of radius to thickness.
  [[nodiscard]] double aspect() const;

  // These need a potential, and a point inside the edge.
  [[nodiscard]] double pressure_over_density(double radius, double z) const;
  /// Negative where the pressure pushes outwards harder than gravity pulls.
  [[nodiscard]] double speed_squared(double radius, double z) const;
  /// The share of the mass for which that is so, or which is too hot to stay within the edge.
  [[nodiscard]] double unbalanced_fraction() const;

 private:
  [[nodiscard]] bool is_isothermal() const { return sound_speed_ > 0.0 && potential_; }
  [[nodiscard]] double boltzmann_factor(double radius, double z) const;
  [[nodiscard]] double interpolate(const std::vector<RadialTable>& layers, double radius, double z) const;
  void find_thickness();
  void find_pressure();

  ExponentialDisc shape_;
  double sound_speed_;
  std::shared_ptr<const AxisymmetricPotential> potential_;

  RadialTable log_thickness_;             // of an isothermal disc
  std::vector<RadialTable> temperature_;  // P / rho of a sech^2 disc, by height
  // The squared speed, but for the term in the slope of the surface density. An isothermal disc turns on
  // cylinders and needs only one height.
  std::vector<RadialTable> support_;
};

}  // namespace eidolon
