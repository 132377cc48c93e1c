#pragma once

#include "eidolon/core/input.hpp"
#include "eidolon/core/units.hpp"

namespace eidolon {

void declare_unit_parameters(Schema& schema);

[[nodiscard]] Units read_units(Input& input);

}  // namespace eidolon
