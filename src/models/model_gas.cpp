#include "eidolon/models/model_gas.hpp"

#include "eidolon/models/gas_disc.hpp"
#include "eidolon/models/profiles.hpp"

namespace eidolon {

void ModelGas::add(const GasDisc& disc, const Galaxy& galaxy) {
  discs_.push_back({std::make_shared<const GasDisc>(disc), galaxy, Frame(galaxy.spin)});
}

void ModelGas::PlacedDisc::add_cube(const Vec3& centre, double size, double share, GasSample& sum) const {
  const auto [x, y, z] = static_cast<std::array<double, 3>>(frame.from_box(centre - galaxy.position));
  const double radius = std::sqrt(x * x + y * y);
  const double reach = 0.87 * size;  // to a corner
  if (radius - reach >= disc->shape().edge()) return;
  if (std::abs(z) - reach > max_scale_heights * disc->thickness(radius + reach)) return;

  // Samples 0.7 thicknesses apart add up to a sech^2 layer's mass within 1e-4. Along the radius they
  // can spread out where little mass is left.
  const double radial_spacing = 0.2 * disc->shape().scale_radius() + 0.06 * radius;
  if (size > std::min(0.7 * disc->thickness(std::max(0.0, radius - reach)), radial_spacing)) {
    for (int child = 0; child < 8; ++child) {
      const auto side = [&](int bit) { return (child & bit) != 0 ? 0.25 : -0.25; };
      add_cube(centre + size * Vec3{side(1), side(2), side(4)}, 0.5 * size, share / 8, sum);
    }
    return;
  }

  const double density = share * disc->density(radius, z);
  if (density == 0.0) return;
  const double omega = radius > 0.0 ? std::sqrt(std::max(0.0, disc->speed_squared(radius, z))) / radius : 0.0;
  sum.density += density;
  sum.velocity += density * (galaxy.velocity + frame.to_box({-omega * y, omega * x, 0.0}));
  sum.pressure += density * disc->pressure_over_density(radius, z);
}

GasSample ModelGas::operator()(const Vec3& centre, double size) const {
  GasSample sum;
  for (const PlacedDisc& disc : discs_) disc.add_cube(centre, size, 1.0, sum);
  if (sum.density > 0.0) sum.velocity = (1.0 / sum.density) * sum.velocity;
  return sum;
}

}  // namespace eidolon
