#include "eidolon/core/exact_sum.hpp"

#include <cmath>
#include <limits>

namespace eidolon {

namespace {
constexpr int top_limb = ExactSum::limb_count - 2;
}

void ExactSum::carry() {
  for (int i = 0; i < top_limb; ++i) {
    limbs_[i + 1] += limbs_[i] >> 32;
    limbs_[i] &= 0xffffffff;
  }
  uncarried_ = 0;
}

double ExactSum::value() const {
  if (limbs_.back() != 0) return std::numeric_limits<double>::quiet_NaN();
  ExactSum magnitude = *this;
  magnitude.carry();
  const bool negative = magnitude.limbs_[top_limb] < 0;
  if (negative) {
    for (std::int64_t& limb : magnitude.limbs_) limb = -limb;
    magnitude.carry();
  }
  double sum = 0.0;
  for (int i = 0; i <= top_limb; ++i) {
    if (magnitude.limbs_[i] != 0) sum += std::ldexp(static_cast<double>(magnitude.limbs_[i]), 32 * i - 1075);
  }
  return negative ? -sum : sum;
}

}  // namespace eidolon
