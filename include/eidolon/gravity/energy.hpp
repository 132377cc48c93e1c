#pragma once

#include "eidolon/gravity/gravity.hpp"

namespace eidolon {

/// What QUMOND adds to the Newtonian potential energy: -(a0^2 / 8 pi G) times the integral of Q - y^2
/// (Milgrom 2010). Round an isolated box the integral diverges as a logarithm; the constant dropped is the
/// one that makes adding a mass m at the potential Phi cost m Phi. Collective.
double phantom_energy(const Mesh& mesh, const Gravity& gravity, double newtonian_energy);

}  // namespace eidolon
