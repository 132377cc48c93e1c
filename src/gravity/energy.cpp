#include "eidolon/gravity/energy.hpp"

#include <algorithm>
#include <numbers>

#include "eidolon/gravity/derivatives.hpp"
#include "eidolon/gravity/mond.hpp"

namespace eidolon {

namespace {

constexpr double pi = std::numbers::pi;

/// A Plummer sphere like the matter in the box. The mesh sums only the difference from it, so that the sum
/// hardly jumps when cells are refined.
struct ReferenceSphere {
  Vec3 centre;
  double mond_radius;
  double scale_radius;

  [[nodiscard]] Oct y(const Oct& r2) const {
    const Oct s2 = r2 + scale_radius * scale_radius;
    return mond_radius * mond_radius * sqrt(r2 / (s2 * s2 * s2));
  }

  /// The integral of Q - y^2 over all space, less its divergent part.
  [[nodiscard]] double integral() const {
    const double cutoff = 0.5 * std::exp(-1.0 / 3) * mond_radius;
    const double step = 0.125;  // in ln r, where the trapezoid rule converges exponentially
    const double first = std::log(std::min(scale_radius, mond_radius)) - 12.0;
    const double span = std::log(std::max(scale_radius, mond_radius)) + 24.0 - first;
    Oct sum = 0.0;
    for (int block = 0; block * 8 * step < span; ++block) {
      Oct r = 0.0;
      for (int lane = 0; lane < 8; ++lane) r[lane] = std::exp(first + (8 * block + lane) * step);
      const Oct far = mond_radius / sqrt(r * r + cutoff * cutoff);
      sum += (q_excess(y(r * r)) - (4.0 / 3) * far * far * far) * r * r * r;
    }
    return 4.0 * pi * step * sum_lanes(sum);
  }
};

/// The eight-point Gauss-Legendre rule on [0, 1].
struct GaussRule {
  Oct nodes = 0.0;
  Oct weights = 0.0;

  GaussRule() {
    constexpr std::array x{0.1834346424956498, 0.5255324099163290, 0.7966664774136267, 0.9602898564975363};
    constexpr std::array w{0.3626837833783620, 0.3137066458778873, 0.2223810344533745, 0.1012285362903763};
    for (int i = 0; i < 8; ++i) {
      nodes[i] = 0.5 + (i < 4 ? -0.5 : 0.5) * x[i % 4];
      weights[i] = 0.5 * w[i % 4];
    }
  }
};

/// By how much a point mass exceeds the sphere outside the box, along rays through the six faces.
double excess_outside(const ReferenceSphere& sphere, double box_size) {
  const GaussRule rule;
  const Oct t = rule.nodes;  // the distance to the face over that along the ray
  double sum = 0.0;
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    for (int point = 0; point < 64; ++point) {
      Vec3 on_face{};
      on_face[axis] = face % 2;
      on_face[(axis + 1) % 3] = rule.nodes[point / 8];
      on_face[(axis + 2) % 3] = rule.nodes[point % 8];
      const Vec3 ray = box_size * on_face - sphere.centre;
      const Oct r2 = dot(ray, ray) / (t * t);
      const Oct excess = q_excess(sphere.mond_radius * sphere.mond_radius / r2) - q_excess(sphere.y(r2));
      sum += rule.weights[point / 8] * rule.weights[point % 8] * std::abs(ray[axis]) *
             sum_lanes(rule.weights * excess / (t * t * t * t));
    }
  }
  return sum * box_size * box_size;
}

double integral_over_leaves(const Mesh& mesh, const Gravity& gravity, const ReferenceSphere* subtracted) {
  ExactSum sum;
  for (int level = mesh.base(); level <= mesh.finest(); ++level) {
    const Layout& layout = mesh.layout(level);
    const double size = layout.cell_size();
    const double scale = 1.0 / (size * gravity.settings().a0);
    for (Index oct = 0; oct < layout.owned(); ++oct) {
      const CellMask refined = mesh.refined(level)[oct];
      if (refined == 0xff) continue;
      const auto y = downhill(layout, gravity.potential(Law::newton)[level].value, oct, scale);
      Oct q = q_excess(sqrt(y[0] * y[0] + y[1] * y[1] + y[2] * y[2]));
      if (subtracted != nullptr) {
        auto x = cell_centres(layout.key(oct), size);
        for (int axis = 0; axis < 3; ++axis) x[axis] -= subtracted->centre[axis];
        q -= q_excess(subtracted->y(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]));
      }
      sum.add(size * size * size * sum_lanes(select(lanes_of(refined), 0.0, q)));
    }
  }
  return mesh.comm().sum(sum);
}

}  // namespace

double phantom_energy(const Mesh& mesh, const Gravity& gravity, double newtonian_energy) {
  const double g = gravity.settings().gravitational_constant;
  const double a0 = gravity.settings().a0;
  const double factor = -a0 * a0 / (8.0 * pi * g);
  const Moments& moments = gravity.moments();
  if (moments.mass == 0.0) return 0.0;
  if (mesh.box().is_periodic()) return factor * integral_over_leaves(mesh, gravity, nullptr);

  const double scale_radius =
      3.0 * pi * g * moments.mass * moments.mass / (32.0 * std::abs(newtonian_energy));
  const ReferenceSphere sphere{moments.centre, std::sqrt(g * moments.mass / a0),
                               std::min(scale_radius, mesh.box().size)};
  return factor * (integral_over_leaves(mesh, gravity, &sphere) + sphere.integral() +
                   excess_outside(sphere, mesh.box().size));
}

}  // namespace eidolon
