#pragma once

#include <span>

#include "eidolon/hydro/state.hpp"
#include "eidolon/mesh/mesh.hpp"

// Gas between a level and the next coarser one. All of these are collective.

namespace eidolon {

/// Gives the edge ghosts of `level` the uninterpolated flow of their parent cells.
void copy_to_edge(const Mesh& mesh, int level, const GasFields& coarse, GasFields& fine);

/// Gives the edge ghosts of `level` values of second order in space and time, `lead` after the coarse state.
/// Reads the coarse ghosts.
void predict_edge(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& coarse,
                  const Acceleration* coarse_gravity, double lead, GasFields& fine);

/// Fills the fresh octs of `level` conservatively, with positive densities and pressures. Reads the coarse
/// ghosts, though never those at the edge.
void interpolate_fresh(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& coarse,
                       const Remap& remap, GasFields& fine);

/// Sets the parent cells of `level` to the means of their children, and adds `kick` times their acceleration.
void average_to_parents(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& fine,
                        const Acceleration* coarse_gravity, double kick, GasFields& coarse);

}  // namespace eidolon
