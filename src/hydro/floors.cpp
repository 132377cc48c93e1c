#include "eidolon/hydro/floors.hpp"

#include <bit>

namespace eidolon {

void apply_floors(Primitive& gas, unsigned leaves, const EquationOfState& eos, FloorCounts& counts) {
  const OctMask thin = gas.density() < eos.density_floor;
  counts.density += std::popcount(true_lanes(thin) & leaves);
  gas.density() = select(thin, eos.density_floor, gas.density());
  if (eos.barotropic) gas.pressure() = barotropic_pressure(eos, gas.density());

  const Oct least_pressure = eos.temperature_floor() * gas.density();
  const OctMask cold = gas.pressure() < least_pressure;
  counts.pressure += std::popcount(true_lanes(cold) & leaves);
  gas.pressure() = select(cold, least_pressure, gas.pressure());
}

}  // namespace eidolon
