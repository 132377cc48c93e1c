#pragma once

#include <cstdint>
#include <vector>

#include "eidolon/core/vec3.hpp"
#include "eidolon/particles/particle.hpp"

namespace eidolon {

/// One &COMPONENT_PARAMS group: a Plummer sphere.
struct Component {
  ParticleType type = ParticleType::spheroid;
  double mass = 0.0;
  double scale_radius = 0.0;
  double cut_radius = 0.0;
  std::int64_t particle_count = 0;
};

struct ModelSettings {
  std::vector<Component> components;
  Vec3 centre{};  ///< From the corner of the box.
  std::uint64_t seed = 1;
};

}  // namespace eidolon
