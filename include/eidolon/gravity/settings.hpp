#pragma once

#include <cstdint>

#include "eidolon/core/vec3.hpp"

namespace eidolon {

enum class GravityKind : std::uint8_t { none, self, uniform, point_mass };

struct GravitySettings {
  GravityKind kind = GravityKind::none;
  bool mond = false;
  double gravitational_constant = 1.0;
  double a0 = 0.0;
  double epsilon = 1e-4;

  Vec3 uniform_acceleration{};  ///< For GravityKind::uniform.
  double point_gm = 0.0;        ///< For GravityKind::point_mass, like the next two.
  double point_softening = 0.0;
  Vec3 point_position{};
};

}  // namespace eidolon
