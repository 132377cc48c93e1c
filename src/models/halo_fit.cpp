#include "eidolon/models/halo_fit.hpp"

#include <numbers>

namespace eidolon {
namespace {

/// More would fit a little better, but let the weights grow ragged.
constexpr int passes = 2000;

struct Term {
  double core;
  double weight;  // the central density
};

double plummer(double radius, double core) {
  const double x = 1.0 + radius * radius / (core * core);
  return 1.0 / (x * x * std::sqrt(x));
}

}  // namespace

FittedHalo fit_halo(const RadialTable& wanted, const RadialTable& total, double edge,
                    double gravitational_constant) {
  const RadialGrid& grid = wanted.grid;
  const auto whole = RadialGrid::spanning(1e-2 * grid.inner, 1.1 * edge);
  std::vector<Term> terms;
  std::vector<double> masses;
  std::vector<std::vector<double>> curves;  // for unit weight
  for (int k = 0; grid.inner * std::exp2(0.5 * k) < 2.0 * edge; ++k) {
    const double core = grid.inner * std::exp2(0.5 * k);
    const auto shell = [&](double r) {
      return 4.0 * std::numbers::pi * r * r * r * plummer(r, core) * taper(r, edge);
    };
    const RadialTable enclosed = RadialTable::of(whole, shell).integral();
    masses.push_back(enclosed.values.back());
    curves.push_back(
        RadialTable::of(grid, [&](double r) { return gravitational_constant * enclosed(r) / r; }).values);
    terms.push_back({core, 0.1 * total(core) / (gravitational_constant * core * core)});
  }

  RadialTable present{grid, {}};
  const auto add_up = [&] {
    present.values.assign(grid.size, 0.0);
    for (std::size_t k = 0; k < terms.size(); ++k) {
      for (std::size_t i = 0; i < grid.size; ++i) present.values[i] += terms[k].weight * curves[k][i];
    }
  };
  // Richardson-Lucy iteration, which keeps the weights positive.
  for (int pass = 0; pass < passes; ++pass) {
    add_up();
    for (std::size_t k = 0; k < terms.size(); ++k) {
      double sum = 0.0;
      double norm = 0.0;
      for (std::size_t i = 0; i < grid.size; ++i) {
        const double share = curves[k][i] / total.values[i];
        sum += share * std::max(wanted.values[i], 1e-6 * total.values[i]) / present.values[i];
        norm += share;
      }
      terms[k].weight *= sum / norm;
    }
  }
  add_up();

  double mass = 0.0;
  for (std::size_t k = 0; k < terms.size(); ++k) mass += terms[k].weight * masses[k];
  const auto density = [terms, edge](double r) {
    double sum = 0.0;
    for (const auto& [core, weight] : terms) sum += weight * plummer(r, core);
    return sum * taper(r, edge);
  };
  return {{density, edge}, mass, present};
}

}  // namespace eidolon
