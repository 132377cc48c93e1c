#pragma once

#include <memory>

#include "eidolon/models/eddington.hpp"
#include "eidolon/models/potential.hpp"
#include "eidolon/models/profiles.hpp"

namespace eidolon {

/// A bulge, halo or star cluster. Beside a disc it is flattened so that its density is constant on
/// equipotentials, which keeps a distribution function f(E) exact (as in Kuijken & Dubinski 1995).
class Spheroid {
 public:
  /// Spherical, until it is given a potential.
  Spheroid(SphereProfile profile, double mass, const RadialGrid& grid);

  /// Gives each equipotential the profile's density at the radius where the monopole has that value,
  /// scaled so that the sphere that holds half the mass stays the same.
  void follow(std::shared_ptr<const AxisymmetricPotential> potential);

  [[nodiscard]] double density(double radius, double z) const;
  [[nodiscard]] double mass() const { return mass_; }
  [[nodiscard]] double lagrangian_radius(double fraction) const;

  // These need a potential.
  /// The axis ratio of the surface of constant density that meets the plane at `radius`.
  [[nodiscard]] double axis_ratio(double radius) const;
  [[nodiscard]] EddingtonDistribution distribution() const;
  [[nodiscard]] PhasePoint draw(const EddingtonDistribution& distribution, RandomStream& random) const;

 private:
  void weigh();
  [[nodiscard]] bool is_spherical() const { return !potential_ || potential_->is_spherical(); }

  SphereProfile profile_;
  double mass_;
  double half_mass_radius_ = 0.0;
  double stretch_ = 1.0;  // of the profile
  RadialTable enclosed_;  // inside spheres, in the profile's unit of density
  std::shared_ptr<const AxisymmetricPotential> potential_;
};

}  // namespace eidolon
