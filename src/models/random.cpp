#include "eidolon/models/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace eidolon {

double RandomStream::uniform() {
  if (drawn_ % 4 == 0) {
    const auto block = r123::Philox4x64()({{particle_, drawn_ / 4, 0, 0}}, {{seed_, component_}});
    std::copy(block.begin(), block.end(), block_.begin());
  }
  return (static_cast<double>(block_[drawn_++ % 4] >> 12) + 0.5) * 0x1p-52;
}

double RandomStream::angle() { return std::numbers::pi * (2.0 * uniform() - 1.0); }

Vec3 RandomStream::direction() {
  const double cosine = 2.0 * uniform() - 1.0;
  const double sine = std::sqrt(1.0 - cosine * cosine);
  const double azimuth = angle();
  return {sine * std::cos(azimuth), sine * std::sin(azimuth), cosine};
}

double RandomStream::von_mises(double concentration) {
  if (!(concentration > 1e-6)) return angle();
  const double half_inverse = 0.5 / concentration;
  const double r = half_inverse + std::hypot(1.0, half_inverse);
  while (true) {
    const double trial = angle();
    const double cosine = (1.0 + r * std::cos(trial)) / (r + std::cos(trial));
    const double c = concentration * (r - cosine);
    if (uniform() <= c * std::exp(1.0 - c))
      return std::copysign(std::acos(std::clamp(cosine, -1.0, 1.0)), trial);
  }
}

}  // namespace eidolon
