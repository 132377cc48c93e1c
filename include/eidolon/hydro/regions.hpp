#pragma once

#include "eidolon/hydro/gas.hpp"

namespace eidolon {

/// Sets a level to gas at the floors, at rest, and applies the settings' regions in order. Collective.
void fill_regions(Gas& gas, int level);

}  // namespace eidolon
