#pragma once

#include "eidolon/mesh/mesh.hpp"

namespace eidolon {

/// The cells of `top` and finer levels that should have children, by the rules of RAMSES (Teyssier 2002):
/// those `wanted` by a criterion, inside the level's region; those that the finer level needs, with their
/// neighbours; and `nexpand` layers round both. Collective.
CellFlags flag_cells(const Mesh& mesh, int top, const CellFlags& wanted);

/// Clears the flags of the owned cells that have a neighbour missing from their level.
void keep_nested(const Layout& layout, Field<CellMask>& flags);

}  // namespace eidolon
