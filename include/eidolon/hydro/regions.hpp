#pragma once

#include <span>

#include "eidolon/hydro/state.hpp"
#include "eidolon/mesh/layout.hpp"

namespace eidolon {

/// Sets the owned octs to gas at rest at the floors, and applies the regions in order.
void fill_regions(const Layout& layout, const EquationOfState& eos, std::span<const GasRegion> regions,
                  GasFields& fields);

}  // namespace eidolon
