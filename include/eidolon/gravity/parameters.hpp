#pragma once

#include "eidolon/core/input.hpp"
#include "eidolon/core/units.hpp"
#include "eidolon/gravity/settings.hpp"

namespace eidolon {

void declare_gravity_parameters(Schema& schema);

[[nodiscard]] GravitySettings read_gravity_settings(Input& input, const Units& units);

}  // namespace eidolon
