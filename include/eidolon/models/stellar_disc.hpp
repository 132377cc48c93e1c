#pragma once

#include <memory>

#include "eidolon/models/dehnen.hpp"
#include "eidolon/models/exponential_disc.hpp"
#include "eidolon/models/potential.hpp"

namespace eidolon {

/// The stars of a disc: a Dehnen distribution in the radial force averaged over the disc's thickness, and for
/// the stars of each energy, the vertical distribution function that holds their sech^2 layer in balance.
class StellarDisc {
 public:
  StellarDisc(const Component& component, ExponentialDisc shape,
              std::shared_ptr<const AxisymmetricPotential> potential, double gravitational_constant);

  [[nodiscard]] const DehnenDistribution& distribution() const { return distribution_; }

  /// Toomre's Q as achieved, with Newton's G.
  [[nodiscard]] double toomre_q(double radius) const;

  [[nodiscard]] PhasePoint draw(RandomStream& random) const;

 private:
  [[nodiscard]] double critical_dispersion(double radius) const;
  [[nodiscard]] RadialTable wanted_dispersion(const Component& component) const;

  ExponentialDisc shape_;
  std::shared_ptr<const AxisymmetricPotential> potential_;
  double gravitational_constant_;
  CircularOrbits orbits_;
  DehnenDistribution distribution_;
};

}  // namespace eidolon
