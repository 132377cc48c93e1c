#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "eidolon/core/simd.hpp"
#include "eidolon/core/vec3.hpp"
#include "eidolon/mesh/settings.hpp"

namespace eidolon {

/// An oct's place on its level's Morton curve: its three coordinates of 21 bits, interleaved. `key >> 3` is
/// the parent oct, and `key & 7` the cell of the parent that this oct fills. A coordinate of -1 has all bits
/// set.
using Key = std::uint64_t;

/// An oct's position in the arrays of one level on one rank.
using Index = std::int32_t;

/// One bit for each cell of an oct, or for each of its children.
using CellMask = std::uint8_t;

using Coordinates = std::array<std::int32_t, 3>;

constexpr Key key_bits(int axis) { return Key{0x1249249249249249} * lane_bit(axis); }

/// The cells in the lower layer of an oct along an axis.
constexpr unsigned lower_cells(int axis) { return axis == 0 ? 0x0fU : axis == 1 ? 0x33U : 0x55U; }

/// Calls `action` with the number of each set bit, in ascending order.
template <class Action>
[[gnu::always_inline]] inline void for_each_bit(unsigned mask, const Action& action) {
  for (; mask != 0; mask &= mask - 1) action(std::countr_zero(mask));
}

inline Key spread_bits(std::int32_t coordinate) {
  Key x = static_cast<std::uint32_t>(coordinate);
#if defined(__BMI2__) && !defined(__znver1__) && !defined(__znver2__)  // those two emulate it slowly
  return _pdep_u64(x, key_bits(2));
#else
  x &= 0x1fffff;
  x = (x | x << 32) & 0x1f00000000ffff;
  x = (x | x << 16) & 0x1f0000ff0000ff;
  x = (x | x << 8) & 0x100f00f00f00f00f;
  x = (x | x << 4) & 0x10c30c30c30c30c3;
  return (x | x << 2) & key_bits(2);
#endif
}

inline std::int32_t gather_bits(Key x) {
  x &= key_bits(2);
  x = (x | x >> 2) & 0x10c30c30c30c30c3;
  x = (x | x >> 4) & 0x100f00f00f00f00f;
  x = (x | x >> 8) & 0x1f0000ff0000ff;
  x = (x | x >> 16) & 0x1f00000000ffff;
  const auto coordinate = static_cast<std::int32_t>((x | x >> 32) & 0x1fffff);
  return coordinate == 0x1fffff ? -1 : coordinate;
}

inline Key key_of(const Coordinates& c) {
  return spread_bits(c[0]) << 2 | spread_bits(c[1]) << 1 | spread_bits(c[2]);
}

inline Coordinates coordinates_of(Key key) {
  return {gather_bits(key >> 2), gather_bits(key >> 1), gather_bits(key)};
}

/// How many octs fill the box on a level.
constexpr Key octs_in_box(int level) { return Key{1} << 3 * (level - 1); }

/// The centres of an oct's cells, one Oct for each axis.
inline std::array<Oct, 3> cell_centres(Key key, double cell_size) {
  const Coordinates oct = coordinates_of(key);
  std::array<Oct, 3> centres;
  for_each_axis([&](auto axis) { centres[axis] = (2.0 * oct[axis] + layers<axis>(0.5, 1.5)) * cell_size; });
  return centres;
}

inline Vec3 lane_of(const std::array<Oct, 3>& vectors, int lane) {
  return {vectors[0][lane], vectors[1][lane], vectors[2][lane]};
}

}  // namespace eidolon
