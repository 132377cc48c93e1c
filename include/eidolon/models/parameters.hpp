#pragma once

#include "eidolon/core/input.hpp"
#include "eidolon/core/schema.hpp"
#include "eidolon/core/units.hpp"
#include "eidolon/mesh/settings.hpp"
#include "eidolon/models/settings.hpp"

namespace eidolon {

/// Adds &COMPONENT_PARAMS, &GALAXY_PARAMS and the models' keys of &INIT_PARAMS, which must be declared
/// already.
void declare_model_parameters(Schema& schema);

/// The model, checked and in stored units.
[[nodiscard]] ModelSettings read_model_settings(Input& input, const Units& units, const Box& box);

/// Refuses a model without self-gravity. For a Newtonian twin, moves MOND from `gravity` to `model.twin_of`.
void match_gravity_to_model(Input& input, ModelSettings& model, GravitySettings& gravity);

}  // namespace eidolon
