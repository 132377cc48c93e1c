#pragma once

#include "eidolon/gravity/settings.hpp"
#include "eidolon/mesh/layout.hpp"

namespace eidolon {

/// div[(nu - 1) grad(newtonian)] / 4 pi G in the owned octs, as the difference of fluxes through the faces of
/// each cell (Lüghausen, Famaey & Kroupa 2015), plus `matter` unless that is null. Reads ghosts.
Field<Oct> phantom_density(const Layout& layout, const Field<Oct>& newtonian, const GravitySettings& settings,
                           const Field<Oct>* matter = nullptr);

}  // namespace eidolon
