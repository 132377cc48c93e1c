#pragma once

#include <cstdint>

#include "eidolon/mesh/balance.hpp"
#include "eidolon/particles/deposit.hpp"

// Balancing a level by its octs and the particles that live in them. All functions are collective.

namespace eidolon {

/// An oct costs as much time as this many particles.
inline constexpr std::int64_t work_of_oct = 10;

Balance balance_with_particles(Mesh& mesh, int level, const ParticleStore& store);

/// For particles that are deposited but live nowhere yet, lest a few ranks get them all.
void balance_with_deposit(Mesh& mesh, int level, const Deposit& deposit);

}  // namespace eidolon
