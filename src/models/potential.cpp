#include "eidolon/models/potential.hpp"

#include <numbers>

#include "eidolon/gravity/mond.hpp"
#include "eidolon/models/special_functions.hpp"

namespace eidolon {
namespace {

using Row = std::vector<double>;      // one value for each radius
using Multipoles = std::vector<Row>;  // row n is of degree l = 2n

constexpr std::size_t max_multipoles = 1024;
constexpr std::size_t table_angles = 96;

double degree(std::size_t n) { return 2.0 * static_cast<double>(n); }

void add_scaled(Row& sum, double factor, const Row& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

/// The even Legendre polynomials at one polar angle, and their derivatives with respect to it.
struct Harmonics {
  std::vector<double> value;
  std::vector<double> slope;

  Harmonics(double cosine, std::size_t count) {
    const double sine = std::sqrt(std::max(0.0, 1.0 - cosine * cosine));
    double previous = 0.0;
    double p = 1.0;
    double derivative = 0.0;
    for (std::size_t i = 0; i < 2 * count; ++i) {
      if (i % 2 == 0) {
        value.push_back(p);
        slope.push_back(-sine * derivative);
      }
      const auto l = static_cast<double>(i);
      derivative = (l + 1) * p + cosine * derivative;
      previous = std::exchange(p, ((2 * l + 1) * cosine * p - l * previous) / (l + 1));
    }
  }
};

/// At each radius r, the integral over ln s of source(s) (lesser / greater of r and s)^power, from the end
/// of the grid at `first` up to r. It is exact for a source that is linear between nodes, at any power > 0.
template <class Iterator>
void integrate_in_place(Iterator first, Iterator last, double power) {
  const double x = power * RadialGrid::step;
  const double decay = std::exp(-x);
  const double near_weight = (1.0 + std::expm1(-x) / x) / power;
  const double far_weight = (1.0 - decay) / power - near_weight;
  double behind = std::exchange(*first, 0.0);
  for (double sum = 0.0; ++first != last;) {
    sum = decay * sum + far_weight * behind + near_weight * *first;
    if (std::abs(sum) < 1e-200) sum = 0.0;  // subnormal numbers are slow
    behind = std::exchange(*first, sum);
  }
}

/// A potential, and its derivative with respect to ln r. Row 0 of `value` is left zero.
struct Expansion {
  Multipoles value;
  Multipoles slope;
};

Expansion solve_newtonian(const AxisymmetricPotential::Density& density, const RadialGrid& grid,
                          const std::vector<QuadratureNode>& rule, std::size_t count, double g) {
  Multipoles source(count, Row(grid.size));  // of 4 pi G r^2 rho / (2l + 1)
  for (const auto& [cosine, weight] : rule) {
    const double sine = std::sqrt(1.0 - cosine * cosine);
    const auto along_ray = [&, c = cosine](double r) {
      return 4.0 * std::numbers::pi * g * r * r * density(r * sine, r * c);
    };
    const Row ray = RadialTable::of(grid, along_ray).values;
    const Harmonics harmonics(cosine, count);
    for (std::size_t n = 0; n < count; ++n) add_scaled(source[n], weight * harmonics.value[n], ray);
  }

  Expansion phi{Multipoles(count, Row(grid.size)), Multipoles(count, Row(grid.size))};
  for (std::size_t i = 0; i < grid.size; ++i) source[0][i] *= grid.radius(i);
  phi.slope[0] = RadialTable{grid, source[0]}.integral().values;
  for (std::size_t i = 0; i < grid.size; ++i) phi.slope[0][i] /= grid.radius(i);
  for (std::size_t n = 1; n < count; ++n) {
    const double l = degree(n);
    Row inner = source[n];
    Row& outer = source[n];
    integrate_in_place(inner.begin(), inner.end(), l + 1);
    integrate_in_place(outer.rbegin(), outer.rend(), l);
    for (std::size_t i = 0; i < grid.size; ++i) {
      phi.value[n][i] = -inner[i] - outer[i];
      phi.slope[n][i] = (l + 1) * inner[i] - l * outer[i];
    }
  }
  return phi;
}

/// Adds the curl-free part of the flux (nu - 1) grad phi to `phi`'s values, and to its monopole's slope.
/// Integrating the Green's function by parts spares us the flux's divergence, the phantom density.
void add_phantom(const GravitySettings& gravity, const RadialGrid& grid,
                 const std::vector<QuadratureNode>& rule, Expansion& phi) {
  const std::size_t count = phi.value.size();
  const Row radii = RadialTable::of(grid, [](double r) { return r; }).values;
  Multipoles radial(count, Row(grid.size));  // r times the flux, projected on each harmonic and its slope
  Multipoles polar = radial;
  for (const auto& [cosine, weight] : rule) {
    const Harmonics harmonics(cosine, count);
    Row along(grid.size);
    Row across(grid.size);
    for (std::size_t n = 0; n < count; ++n) {
      add_scaled(along, harmonics.value[n], phi.slope[n]);
      add_scaled(across, harmonics.slope[n], phi.value[n]);
    }
    for (std::size_t i = 0; i < grid.size; ++i) {
      const double newtonian = std::hypot(along[i], across[i]) / radii[i];
      const double excess = newtonian > 0.0 ? gravity_boost(gravity, newtonian) - 1.0 : 0.0;
      along[i] *= excess;
      across[i] *= excess;
    }
    for (std::size_t n = 0; n < count; ++n) {
      add_scaled(radial[n], weight * harmonics.value[n], along);
      add_scaled(polar[n], weight * harmonics.slope[n], across);
    }
  }

  add_scaled(phi.slope[0], 1.0, radial[0]);
  for (std::size_t n = 1; n < count; ++n) {
    const double l = degree(n);
    Row inner = polar[n];
    Row& outer = polar[n];
    add_scaled(inner, l, radial[n]);
    add_scaled(outer, -(l + 1), radial[n]);
    integrate_in_place(inner.begin(), inner.end(), l + 1);
    integrate_in_place(outer.rbegin(), outer.rend(), l);
    add_scaled(phi.value[n], 1.0, inner);
    add_scaled(phi.value[n], 1.0, outer);
  }
}

}  // namespace

double gravity_boost(const GravitySettings& gravity, double newtonian) {
  return gravity.mond ? nu(newtonian / gravity.a0) : 1.0;
}

AxisymmetricPotential::AxisymmetricPotential(const Density& density, const RadialGrid& grid, double aspect,
                                             const GravitySettings& gravity) {
  // The multipoles of a sech^2 layer fall as exp(-pi l / 2 aspect).
  const std::size_t count =
      aspect > 0.0 ? static_cast<std::size_t>(std::min<double>(16.0 + 2.5 * aspect, max_multipoles)) : 1;
  const auto rule = even_gauss_rule(count + count / 4);
  Expansion phi = solve_newtonian(density, grid, rule, count, gravity.gravitational_constant);
  if (gravity.mond) add_phantom(gravity, grid, rule, phi);
  monopole_ = RadialTable{grid, phi.slope[0]}.integral();
  if (count == 1) return;

  plane_width_ = 1.0 / (1.0 + aspect);
  angle_step_ = std::asinh(1.0 / plane_width_) / (table_angles - 2);
  // The first row lies below the plane, so that interpolation is centred there.
  for (std::size_t j = 0; j < table_angles; ++j) {
    const Harmonics harmonics(plane_width_ * std::sinh((static_cast<double>(j) - 1.0) * angle_step_), count);
    Row& row = flattening_.emplace_back(grid.size);
    for (std::size_t n = 1; n < count; ++n) add_scaled(row, harmonics.value[n], phi.value[n]);
  }
}

double AxisymmetricPotential::operator()(double radius, double z) const {
  const double r = std::sqrt(radius * radius + z * z);
  const CubicStencil radial(monopole_.grid.index(r), monopole_.grid.size);
  double sum = radial.apply(monopole_.values);
  if (is_spherical()) return sum;
  const CubicStencil polar(1.0 + std::asinh(std::abs(z) / (r * plane_width_)) / angle_step_, table_angles);
  for (std::size_t j = 0; j < 4; ++j) sum += polar.weights[j] * radial.apply(flattening_[polar.first + j]);
  return sum;
}

double AxisymmetricPotential::speed_squared(double radius, double z) const {
  const auto difference = [&](double h) {
    return (*this)(radius * std::exp(h), z) - (*this)(radius * std::exp(-h), z);
  };
  constexpr double h = RadialGrid::step;
  return (8.0 * difference(h) - difference(2 * h)) / (12 * h);
}

}  // namespace eidolon
