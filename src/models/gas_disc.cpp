#include "eidolon/models/gas_disc.hpp"

#include "eidolon/models/profiles.hpp"

namespace eidolon {
namespace {

constexpr double layer_step = 1.0 / 16;  // in scale heights

/// An isothermal disc starts from a guess at its thickness.
Component with_thickness(Component disc) {
  if (disc.scale_height == 0.0) disc.scale_height = 0.1 * disc.scale_radius;
  return disc;
}

}  // namespace

GasDisc::GasDisc(const Component& component, const RadialGrid& grid)
    : shape_(with_thickness(component), grid), sound_speed_(component.sound_speed) {}

void GasDisc::follow(std::shared_ptr<const AxisymmetricPotential> potential) {
  potential_ = std::move(potential);
  if (is_isothermal()) {
    find_thickness();
  } else {
    find_pressure();
  }
}

double GasDisc::boltzmann_factor(double radius, double z) const {
  const double exponent =
      ((*potential_)(radius, z) - (*potential_)(radius, 0.0)) / (sound_speed_ * sound_speed_);
  return exponent < 2.0 * max_scale_heights ? std::exp(-exponent) : 0.0;
}

void GasDisc::find_thickness() {
  const auto heights = RadialGrid::spanning(1e-5 * shape_.scale_radius(), shape_.edge());
  log_thickness_ = RadialTable::of(shape_.rings(), [&](double radius) {
    constexpr std::size_t stride = 8;  // the trapezoid rule in ln z converges exponentially
    double sum = heights.inner;
    for (std::size_t j = 0; j < heights.size; j += stride) {
      sum += stride * RadialGrid::step * heights.radius(j) * boltzmann_factor(radius, heights.radius(j));
    }
    return std::log(sum);
  });
  const auto enthalpy = [&](double radius) {
    return (*potential_)(radius, 0.0) - sound_speed_ * sound_speed_ * log_thickness_(radius);
  };
  support_ = {RadialTable::of(shape_.rings(), enthalpy).derivative()};
}

void GasDisc::find_pressure() {
  const double z0 = shape_.scale_height();
  const auto layer = [&](double j) { return std::pow(std::cosh(j * layer_step), -2); };
  const auto potential_at = [&](int j) {
    return RadialTable::of(shape_.rings(), [&](double r) { return (*potential_)(r, j * layer_step * z0); });
  };
  // Starting above the disc's top keeps the temperature level there.
  const int top = static_cast<int>((max_scale_heights + 4.0) / layer_step);
  temperature_.assign(top, {shape_.rings(), {}});
  support_.resize(top);
  RadialTable above = potential_at(top);
  std::vector<double> pressure(above.grid.size, 0.0);
  for (int j = top - 1; j >= 0; --j) {
    const RadialTable here = potential_at(j);
    RadialTable enthalpy = here;
    for (std::size_t i = 0; i < pressure.size(); ++i) {
      pressure[i] += layer(j + 0.5) * (above.values[i] - here.values[i]);
      temperature_[j].values.push_back(pressure[i] / layer(j));
      enthalpy.values[i] += temperature_[j].values[i];
    }
    support_[j] = enthalpy.derivative();
    above = here;
  }
}

double GasDisc::interpolate(const std::vector<RadialTable>& layers, double radius, double z) const {
  const CubicStencil vertical(std::abs(z) / (layer_step * shape_.scale_height()), layers.size());
  const CubicStencil radial(layers[0].grid.index(radius), layers[0].grid.size);
  double sum = 0.0;
  for (std::size_t j = 0; j < 4; ++j)
    sum += vertical.weights[j] * radial.apply(layers[vertical.first + j].values);
  return sum;
}

double GasDisc::thickness(double radius) const {
  return is_isothermal() ? std::exp(log_thickness_(radius)) : shape_.scale_height();
}

double GasDisc::aspect() const {
  const auto ratio = [&](double radius) { return std::min(radius, shape_.extent()) / thickness(radius); };
  return std::ranges::max(RadialTable::of(shape_.rings(), ratio).values);
}

double GasDisc::density(double radius, double z) const {
  if (!is_isothermal()) return shape_.density(radius, z);
  if (radius * radius + z * z >= shape_.edge() * shape_.edge()) return 0.0;
  return shape_.surface_density(radius) / (2.0 * thickness(radius)) * boltzmann_factor(radius, z);
}

double GasDisc::pressure_over_density(double radius, double z) const {
  return is_isothermal() ? sound_speed_ * sound_speed_ : interpolate(temperature_, radius, z);
}

double GasDisc::speed_squared(double radius, double z) const {
  const double support = is_isothermal() ? support_[0](radius) : interpolate(support_, radius, z);
  return support + pressure_over_density(radius, z) * shape_.slope(radius);
}

double GasDisc::unbalanced_fraction() const {
  constexpr int rings = 400;
  constexpr int layers = 100;
  constexpr double step = max_scale_heights / layers;  // in thicknesses
  double balanced = 0.0;
  for (int i = 0; i < rings; ++i) {
    const double radius = shape_.lagrangian_radius((i + 0.5) / rings);
    const double h = thickness(radius);
    for (int j = 0; j < layers; ++j) {
      const double z = (j + 0.5) * step * h;
      if (speed_squared(radius, z) < 0.0) continue;
      balanced += 2.0 * density(radius, z) * step * h / shape_.surface_density(radius);
    }
  }
  return std::max(0.0, 1.0 - balanced / rings);
}

}  // namespace eidolon
