#pragma once

#include <array>
#include <vector>

#include "eidolon/core/field.hpp"
#include "eidolon/hydro/lanes.hpp"
#include "eidolon/hydro/settings.hpp"

namespace eidolon {

inline constexpr int gas_variables = 5;

/// Density, velocity and pressure in the cells of an oct, or differences of them.
struct Primitive : std::array<Oct, gas_variables> {
  Oct& density() { return (*this)[0]; }
  Oct& velocity(int axis) { return (*this)[1 + axis]; }
  Oct& pressure() { return (*this)[4]; }
  [[nodiscard]] const Oct& density() const { return (*this)[0]; }
  [[nodiscard]] const Oct& velocity(int axis) const { return (*this)[1 + axis]; }
  [[nodiscard]] const Oct& pressure() const { return (*this)[4]; }

  [[nodiscard]] Oct speed_squared() const {
    return multiply_add(velocity(0), velocity(0),
                        multiply_add(velocity(1), velocity(1), velocity(2) * velocity(2)));
  }
};

/// Mass, momentum and total energy per volume, or changes of them.
struct Conserved : std::array<Oct, gas_variables> {
  Oct& mass() { return (*this)[0]; }
  Oct& momentum(int axis) { return (*this)[1 + axis]; }
  Oct& energy() { return (*this)[4]; }
  [[nodiscard]] const Oct& mass() const { return (*this)[0]; }
  [[nodiscard]] const Oct& momentum(int axis) const { return (*this)[1 + axis]; }
  [[nodiscard]] const Oct& energy() const { return (*this)[4]; }
};

/// The gas of one level, with room for ghosts. It is kept in primitive variables, which every stencil reads;
/// updates are conservative all the same, see `add_conserved`.
struct GasFields {
  Field<Primitive> flow;
  std::vector<Field<Oct>> scalars;  ///< Mass fractions.
};

using Acceleration = std::array<Field<Oct>, 3>;

inline Primitive primitive_of(const UniformGas& gas) {
  return {{gas.density, gas.velocity[0], gas.velocity[1], gas.velocity[2], gas.pressure}};
}

inline double scalar_of(const UniformGas& gas, std::size_t scalar) {
  return scalar < gas.scalars.size() ? gas.scalars[scalar] : 0.0;
}

inline Conserved conserved_of(const Primitive& gas, double gamma) {
  const Oct& density = gas.density();
  return {{density, density * gas.velocity(0), density * gas.velocity(1), density * gas.velocity(2),
           gas.pressure() * (1.0 / (gamma - 1.0)) + 0.5 * density * gas.speed_squared()}};
}

/// The state after a change of mass, momentum and energy. It works with differences throughout, so that no
/// change leaves every bit alone and the kinetic energy itself is never subtracted from the total.
[[gnu::always_inline]] inline Primitive add_conserved(const Primitive& gas, const Conserved& change,
                                                      double gamma) {
  Primitive result;
  result.density() = gas.density() + change.mass();
  const Oct per_mass = 1.0 / result.density();
  Oct heat = change.energy();
  unrolled<3>([&](int axis) {
    const Oct& velocity = gas.velocity(axis);
    const Oct impulse = multiply_add(-velocity, change.mass(), change.momentum(axis));
    result.velocity(axis) = multiply_add(impulse, per_mass, velocity);
    const Oct twice_work = multiply_add(velocity, change.momentum(axis), result.velocity(axis) * impulse);
    heat = multiply_add(-0.5, twice_work, heat);
  });
  result.pressure() = multiply_add(gamma - 1.0, heat, gas.pressure());
  return result;
}

inline Oct barotropic_pressure(const EquationOfState& eos, const Oct& density) {
  if (eos.power == 0.0) return eos.linear * density;
  Oct pressure;
  for (int cell = 0; cell < 8; ++cell) pressure[cell] = eos.barotropic_pressure(density[cell]);
  return pressure;
}

}  // namespace eidolon
