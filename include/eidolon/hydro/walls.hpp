#pragma once

#include "eidolon/hydro/prediction.hpp"

namespace eidolon {

/// Sets the ghosts beyond the box from the octs and the other ghosts inside it.
void fill_outside(const Layout& layout, const GasSettings& settings, GasFields& fields);

/// The states that meet the faces of an oct at a wall, as a flat oct beyond it. Taking them from the faces
/// makes a mirror exact, whatever the slopes and the gravity. `face` is 2 axis + 1 for an upper wall.
void predict_beyond(const GasSettings& settings, int face, const Linear* inside, Linear* beyond);

}  // namespace eidolon
