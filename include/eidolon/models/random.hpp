#pragma once

#include <array>
#include <cstdint>

#include "eidolon/core/vec3.hpp"

namespace eidolon {

/// The random numbers of one particle. They depend only on the constructor's arguments (Philox; Salmon et
/// al. 2011), so any rank can draw any particle.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t component, std::uint64_t particle)
      : seed_(seed), component_(component), particle_(particle) {}

  /// Strictly between 0 and 1.
  double uniform();

  double angle();
  Vec3 direction();

  /// An angle with probability proportional to exp(concentration cos(angle)) (Best & Fisher 1979).
  double von_mises(double concentration);

 private:
  std::uint64_t seed_;
  std::uint64_t component_;
  std::uint64_t particle_;
  std::uint64_t drawn_ = 0;
  std::array<std::uint64_t, 4> block_{};
};

/// A particle in the frame of its galaxy.
struct PhasePoint {
  Vec3 position{};
  Vec3 velocity{};
};

}  // namespace eidolon
