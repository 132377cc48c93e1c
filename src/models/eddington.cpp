#include "eidolon/models/eddington.hpp"

#include <cmath>

namespace eidolon {
namespace {

/// Radii evenly spaced in ln(r / (edge - r)), which resolves both the centre and the edge.
std::vector<double> sample_radii(double inner, double edge) {
  constexpr double step = 0.02;
  constexpr double last = 6.0;
  const double first = std::log(inner / (edge - inner));
  std::vector<double> radii;
  for (int i = 0; first + step * i < last; ++i) radii.push_back(edge / (1.0 + std::exp(-first - step * i)));
  radii.push_back(edge);
  return radii;
}

/// f at each energy, in any unit: the integral of rho''(Phi) / sqrt(Phi - E) from E up to the edge.
std::vector<double> invert(const std::vector<double>& density, const std::vector<double>& energies) {
  const std::size_t last = energies.size() - 1;
  // rho' is taken as linear between the middles of the intervals, and as zero at the edge.
  std::vector<double> middles(last + 1, energies[last]);
  std::vector<double> slopes(last + 1, 0.0);
  for (std::size_t j = 0; j < last; ++j) {
    middles[j] = 0.5 * (energies[j] + energies[j + 1]);
    slopes[j] = (density[j + 1] - density[j]) / (energies[j + 1] - energies[j]);
  }
  std::vector<double> f(last + 1, 0.0);
  for (std::size_t i = 1; i < last; ++i) {
    double root = 0.0;
    for (std::size_t j = i; j <= last; ++j) {
      const double next_root = std::sqrt(middles[j] - energies[i]);
      f[i] += (slopes[j] - slopes[j - 1]) / (middles[j] - middles[j - 1]) * (next_root - root);
      root = next_root;
    }
  }
  f[0] = f[1];
  return f;
}

double three_halves_power(double x) { return x * std::sqrt(x); }

}  // namespace

EddingtonDistribution::EddingtonDistribution(const SphereProfile& profile, const RadialTable& potential,
                                             double inner) {
  const std::vector<double> radii = sample_radii(inner, profile.edge);
  std::vector<double> density;
  for (const double r : radii) {
    density.push_back(profile.density(r));
    energies_.push_back(potential(r));
  }
  std::vector<double> f = invert(density, energies_);

  const std::size_t last = radii.size() - 1;
  double mass = 0.0;
  for (std::size_t i = 1; i < last; ++i) {
    const double shell = density[i] * radii[i] * radii[i] * (radii[i + 1] - radii[i - 1]);
    mass += shell;
    if (f[i] >= 0.0) continue;
    clipped_fraction_ += shell;
    clipped_radius_ = radii[i];
  }
  clipped_fraction_ /= mass;
  for (double& value : f) value = std::max(value, 0.0);

  for (std::size_t i = 0; i < last; ++i) {
    std::vector<double>& row = cumulative_.emplace_back(1, 0.0);
    double volume = 0.0;  // in velocity space
    for (std::size_t j = i + 1; j <= last; ++j) {
      const double next_volume = three_halves_power(energies_[j] - energies_[i]);
      row.push_back(row.back() + (f[j - 1] + f[j]) * (next_volume - volume));
      volume = next_volume;
    }
  }
}

double EddingtonDistribution::draw_speed(double potential, RandomStream& random) const {
  // Choosing one of the two nearest rows at random interpolates between their distributions.
  const auto [below, fraction] = locate(energies_, potential);
  const std::size_t i = std::min(below + (random.uniform() < fraction ? 1 : 0), cumulative_.size() - 1);
  const auto [j, along] = locate(cumulative_[i], random.uniform() * cumulative_[i].back());
  const double volume = std::lerp(three_halves_power(energies_[i + j] - energies_[i]),
                                  three_halves_power(energies_[i + j + 1] - energies_[i]), along);
  const double headroom = std::max(0.0, energies_.back() - potential) / (energies_.back() - energies_[i]);
  return std::sqrt(2.0 * headroom) * std::cbrt(volume);
}

}  // namespace eidolon
