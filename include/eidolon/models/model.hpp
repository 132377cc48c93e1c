#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "eidolon/comm/communicator.hpp"
#include "eidolon/gravity/settings.hpp"
#include "eidolon/mesh/settings.hpp"
#include "eidolon/models/settings.hpp"
#include "eidolon/particles/particle.hpp"

namespace eidolon {

/// This rank's share of the model's particles, with IDs from `first_id`. Adds lines for the log to `notes`.
/// Throws InputError for a model that has no equilibrium. Collective.
[[nodiscard]] std::vector<Particle> draw_model(const ModelSettings& settings, const GravitySettings& gravity,
                                               const MeshSettings& mesh, std::int64_t first_id,
                                               const Communicator& world, std::vector<std::string>& notes);

}  // namespace eidolon
