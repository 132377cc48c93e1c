#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

namespace eidolon {

/// A sum of doubles held in fixed point without rounding, so that the order of its terms does not matter.
/// The value is NaN if any term was not finite.
class ExactSum {
 public:
  static constexpr int limb_count = 68;

  void add(double term) {
    const auto bits = std::bit_cast<std::uint64_t>(term);
    const auto exponent = static_cast<unsigned>(bits >> 52) & 0x7ffU;
    if (exponent == 0) return;  // zero, or too small to matter
    if (exponent == 0x7ff) {
      limbs_.back() = 1;
      return;
    }
    const std::uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | (1ULL << 52);
    const std::int64_t sign = 1 - 2 * static_cast<std::int64_t>(bits >> 63);
    const unsigned limb = exponent / 32;
    const unsigned shift = exponent % 32;
    const std::uint64_t upper = mantissa >> (32 - shift);
    limbs_[limb] += sign * static_cast<std::int64_t>((mantissa << shift) & 0xffffffffU);
    limbs_[limb + 1] += sign * static_cast<std::int64_t>(upper & 0xffffffffU);
    limbs_[limb + 2] += sign * static_cast<std::int64_t>(upper >> 32);
    if (++uncarried_ == 1 << 30) carry();
  }

  [[nodiscard]] double value() const;

  /// The digits in base 2^32. Adding those of several sums, digit by digit, adds the sums.
  std::span<std::int64_t, limb_count> digits() {
    carry();
    return limbs_;
  }

 private:
  void carry();

  std::array<std::int64_t, limb_count> limbs_{};  // the last one counts terms that were not finite
  int uncarried_ = 0;
};

}  // namespace eidolon
