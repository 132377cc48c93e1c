#pragma once

#include <array>

#include "eidolon/core/vec3.hpp"

namespace eidolon {

/// A galaxy's own axes: those of the box, turned by the least rotation that takes z to the spin.
class Frame {
 public:
  explicit Frame(const Vec3& spin) {
    const double tilt = std::hypot(spin[0], spin[1]);
    const Vec3 hinge = tilt > 0.0 ? Vec3{-spin[1] / tilt, spin[0] / tilt, 0.0} : Vec3{1.0, 0.0, 0.0};
    const auto turned = [&](const Vec3& v) {
      return spin[2] * v + tilt * cross(hinge, v) + (1.0 - spin[2]) * dot(hinge, v) * hinge;
    };
    axes_ = {turned({1.0, 0.0, 0.0}), turned({0.0, 1.0, 0.0}), spin};
  }

  [[nodiscard]] Vec3 to_box(const Vec3& v) const {
    return v[0] * axes_[0] + v[1] * axes_[1] + v[2] * axes_[2];
  }
  [[nodiscard]] Vec3 from_box(const Vec3& v) const {
    return {dot(v, axes_[0]), dot(v, axes_[1]), dot(v, axes_[2])};
  }

 private:
  std::array<Vec3, 3> axes_{};
};

}  // namespace eidolon
