#pragma once

#include <array>
#include <cstdint>

#include "eidolon/core/input.hpp"

namespace eidolon {

/// What a face of the box is to gas; the first four are RAMSES's `bound_type`. To gravity and particles,
/// all but `periodic` mean an isolated box.
enum class Wall : std::uint8_t { periodic, reflecting, zero_gradient, imposed, isolated };

/// The lower and upper face of each axis. Both are periodic, or neither.
using Walls = std::array<std::array<Wall, 2>, 3>;

void declare_boundary_parameters(Schema& schema);

[[nodiscard]] Walls read_walls(Input& input);

/// The number, from 0, of the boundary region that decides a face; -1 if there is none.
[[nodiscard]] int region_on_face(Input& input, int axis, int side);

}  // namespace eidolon
