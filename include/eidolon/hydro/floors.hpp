#pragma once

#include <cstdint>

#include "eidolon/hydro/state.hpp"

namespace eidolon {

/// How often a cell without children was raised to a floor.
struct FloorCounts {
  std::int64_t density = 0;
  std::int64_t pressure = 0;
};

/// The lanes that are finite and not below a floor.
[[gnu::always_inline]] inline unsigned sound_lanes(const Primitive& gas, const EquationOfState& eos) {
  const unsigned low = true_lanes(gas.density() < eos.density_floor) |
                       true_lanes(gas.pressure() < eos.temperature_floor() * gas.density());
  return ~low & true_lanes(gas.density() + gas.speed_squared() + gas.pressure() < HUGE_VAL);
}

/// Raises the density and the pressure to their floors, counting those of the `leaves`. NaNs stay.
void apply_floors(Primitive& gas, unsigned leaves, const EquationOfState& eos, FloorCounts& counts);

}  // namespace eidolon
