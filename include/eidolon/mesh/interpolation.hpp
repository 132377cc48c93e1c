#pragma once

#include <array>

#include "eidolon/mesh/layout.hpp"

namespace eidolon {

/// The eight children of an owned oct, from the quartic through five cells along each axis. Reads ghosts.
/// The order is high because the phantom density differentiates the result twice.
template <class Cells>  // Oct or Float8
std::array<Cells, 8> interpolate_quartic(const Layout& layout, const Field<Cells>& field, Index oct);

}  // namespace eidolon
