#include "eidolon/gravity/far_field.hpp"

#include <algorithm>
#include <limits>

#include "eidolon/gravity/mond.hpp"

namespace eidolon {

namespace {

/// Sums `terms(cell masses, cell positions - origin)` over the box. Collective.
template <std::size_t count, class Terms>
std::vector<double> integrate(const Layout& layout, const Field<Oct>& density, const Vec3& origin,
                              const Terms& terms) {
  const double size = layout.cell_size();
  std::array<ExactSum, count> sums;
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    if (max_lane(density[oct]) == 0.0) continue;
    std::array<Oct, 3> x = cell_centres(layout.key(oct), size);
    for (int axis = 0; axis < 3; ++axis) x[axis] -= origin[axis];
    const std::array<Oct, count> values = terms(size * size * size * density[oct], x);
    for (std::size_t i = 0; i < count; ++i) sums[i].add(sum_lanes(values[i]));
  }
  return layout.comm().sum(sums);
}

}  // namespace

Moments Moments::of(const Layout& layout, const Field<Oct>& density) {
  const auto first = integrate<4>(layout, density, Vec3{}, [](const Oct& m, const std::array<Oct, 3>& x) {
    return std::array{m * x[0], m * x[1], m * x[2], m};
  });
  Moments moments{.mass = first[3]};
  if (moments.mass == 0.0) return moments;
  moments.centre = (1.0 / moments.mass) * Vec3{first[0], first[1], first[2]};
  if (layout.box().is_periodic()) return moments;

  const auto second =
      integrate<7>(layout, density, moments.centre, [](const Oct& m, const std::array<Oct, 3>& x) {
        const Oct r2 = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
        return std::array{m * x[0] * x[0], m * x[1] * x[1], m * x[2] * x[2], m * x[1] * x[2],
                          m * x[0] * x[2], m * x[0] * x[1], m * r2 * r2};
      });
  const double trace = second[0] + second[1] + second[2];
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j)
      moments.quadrupole[i][j] = i == j ? 3.0 * second[i] - trace : 3.0 * second[6 - i - j];
  }
  moments.reach_squared = trace > 0.0 ? second[6] / trace : 0.0;
  return moments;
}

FarField::FarField(const Moments& moments, const GravitySettings& settings, Law law, double softening)
    : moments_(moments),
      gravitational_constant_(settings.gravitational_constant),
      mond_radius_(law == Law::qumond ? std::sqrt(gravitational_constant_ * moments.mass / settings.a0)
                                      : std::numeric_limits<double>::infinity()),
      softening_(softening) {}

double FarField::potential(const Vec3& position) const {
  if (moments_.mass == 0.0) return 0.0;
  const Vec3 x = position - moments_.centre;
  const double r2 = std::max(dot(x, x), softening_ * softening_);
  const double r = std::sqrt(r2);
  const auto& q = moments_.quadrupole;

  // The expansion fails inside the matter, where the monopole alone is the safer guess.
  const double inside = moments_.reach_squared * moments_.reach_squared / (r2 * r2);
  const double quadrupole = -0.5 * gravitational_constant_ *
                            dot(x, Vec3{dot(q[0], x), dot(q[1], x), dot(q[2], x)}) /
                            (r2 * r2 * r * (1.0 + inside * inside));
  const double gm = gravitational_constant_ * moments_.mass;
  if (std::isinf(mond_radius_)) return -gm / r + quadrupole;

  // Linearised about the point mass, QUMOND multiplies the quadrupole by 1 near it and by 9 nu / 8 far out.
  const double boost = 1.0 + 1.125 * (nu(mond_radius_ * mond_radius_ / r2) - 1.0);
  return gm / mond_radius_ * point_mass_potential(r / mond_radius_) + boost * quadrupole;
}

Vec3 FarField::acceleration(const Vec3& position) const {
  const double step = 1e-4 * std::max(norm(position - moments_.centre), softening_);
  Vec3 result{};
  for (int axis = 0; axis < 3; ++axis) {
    Vec3 shift{};
    shift[axis] = step;
    result[axis] = (potential(position - shift) - potential(position + shift)) / (2.0 * step);
  }
  return result;
}

Oct FarField::potential(const std::array<Oct, 3>& positions) const {
  Oct result = 0.0;
  for (int lane = 0; lane < 8; ++lane) result[lane] = potential(lane_of(positions, lane));
  return result;
}

}  // namespace eidolon
