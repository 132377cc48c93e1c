#include "eidolon/models/stellar_disc.hpp"

#include "eidolon/models/profiles.hpp"
#include "eidolon/models/special_functions.hpp"

namespace eidolon {
namespace {

/// With this force, the Jeans equation of a flat disc is the vertical integral of the thick disc's.
RadialTable mean_speed_squared(const ExponentialDisc& disc, const AxisymmetricPotential& potential) {
  const auto rule = even_gauss_rule(16);
  const RadialGrid rings = disc.rings();
  const auto grid = RadialGrid::spanning(0.5 * rings.inner, 2.0 * rings.radius(rings.size));
  return RadialTable::of(grid, [&](double radius) {
    double mean = 0.0;
    for (const auto& [x, weight] : rule)
      mean += weight * potential.speed_squared(radius, disc.height(0.5 + 0.5 * x));
    return mean;
  });
}

}  // namespace

StellarDisc::StellarDisc(const Component& component, ExponentialDisc shape,
                         std::shared_ptr<const AxisymmetricPotential> potential,
                         double gravitational_constant)
    : shape_(std::move(shape)),
      potential_(std::move(potential)),
      gravitational_constant_(gravitational_constant),
      orbits_(mean_speed_squared(shape_, *potential_)),
      distribution_(orbits_,
                    RadialTable::of(shape_.rings(), [&](double r) { return shape_.surface_density(r); }),
                    wanted_dispersion(component)) {}

double StellarDisc::critical_dispersion(double radius) const {
  return 3.36 * gravitational_constant_ * shape_.untapered_surface_density(radius) /
         orbits_.epicycle_frequency(radius);
}

RadialTable StellarDisc::wanted_dispersion(const Component& component) const {
  const double reference = 2.0 * shape_.scale_radius();
  return RadialTable::of(shape_.rings(), [&](double radius) {
    const double critical = component.dispersion == Dispersion::constant_q
                                ? critical_dispersion(radius)
                                : critical_dispersion(reference) * std::exp(1.0 - radius / reference);
    // A colder disc than this would need finer tables, and the particles' noise soon heats it anyway.
    const double least = 0.01 * orbits_.speed(radius);
    const double wanted = component.toomre_q * critical;
    return std::sqrt(std::hypot(wanted * wanted, least * least));
  });
}

double StellarDisc::toomre_q(double radius) const {
  return distribution_.dispersion()(radius) / critical_dispersion(radius);
}

PhasePoint StellarDisc::draw(RandomStream& random) const {
  // The position comes first, so that it is the same in any gravity.
  const double radius = shape_.lagrangian_radius(random.uniform());
  const double azimuth = random.angle();
  const double z = shape_.height(random.uniform());

  // A layer is a stack of uniform slabs, and in a uniform slab v_z has the arcsine distribution. So draw the
  // top of this star's slab, where the density is a uniform fraction of that at the star.
  const double z0 = shape_.scale_height();
  const double top =
      z0 * std::min(max_scale_heights, std::acosh(std::cosh(z / z0) / std::sqrt(random.uniform())));
  const double climb = std::max(0.0, (*potential_)(radius, top) - (*potential_)(radius, z));
  const double vertical = std::sqrt(2.0 * climb) * std::sin(random.angle());

  const auto [radial, azimuthal] = distribution_.draw(radius, random);
  const double c = std::cos(azimuth);
  const double s = std::sin(azimuth);
  return {{radius * c, radius * s, z}, {radial * c - azimuthal * s, radial * s + azimuthal * c, vertical}};
}

}  // namespace eidolon
