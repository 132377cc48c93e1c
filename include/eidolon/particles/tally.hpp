#pragma once

#include <array>
#include <span>
#include <vector>

#include "eidolon/mesh/layout.hpp"
#include "eidolon/particles/cloud.hpp"
#include "eidolon/particles/settings.hpp"

namespace eidolon {

/// Mass and number of particles are deposited as whole multiples of small quanta, so that their sums do not
/// depend on the order of the particles.
class Quanta {
 public:
  static constexpr double count = 0x1p-28;

  Quanta() = default;
  /// Given the masses of all particles of the run.
  Quanta(double total_mass, double largest_mass, const ParticleSettings& settings);

  [[nodiscard]] double mass() const { return mass_; }
  /// A particle's mass and its count for refinement, in quanta.
  [[nodiscard]] Double2 of(const Particle& particle) const {
    const bool counts = particle.mass > 0.0 && particle.mass < heaviest_counted_;
    return Double2{particle.mass * inverse_mass_, counts ? 1.0 / count : 0.0};
  }

 private:
  double mass_ = 1.0;
  double inverse_mass_ = 1.0;
  double heaviest_counted_ = 0.0;
};

/// The mass and count in each cell of an oct, in quanta.
struct alignas(64) OctTally {
  Integer2 cell[8];

  OctTally& operator+=(const OctTally& other) {
    for (int lane = 0; lane < 8; ++lane) cell[lane] += other.cell[lane];
    return *this;
  }
};

/// Deposits the particles that live on a level, some of it in remote ghosts. What would fall beyond the
/// level's edge stays in the particle's own cell, in place of what the particles beyond the edge would have
/// added.
void tally_residents(const Layout& layout, std::span<const Particle> particles, const Quanta& quanta,
                     Field<OctTally>& tallies);

/// The deposit on one level of particles that live elsewhere, gathered round each oct that holds some.
class VisitorTally {
 public:
  VisitorTally(const Layout& layout, const Quanta& quanta);

  /// Particles that live on a finer level.
  void add(std::span<const Particle> particles, const Layout& home);
  /// Particles that live nowhere yet.
  void add(std::span<const Particle> particles);
  /// Adds it to the octs that exist, some of it in remote ghosts. One more tally, after theirs, takes
  /// whatever lies beyond the edge. Collective.
  void hand_in(Field<OctTally>& tallies) const;

 private:
  /// An oct's cells and the layer round them.
  struct Block {
    Integer2 cell[4 * 4 * 4];
    Key oct;
  };

  Index block_round(Key oct);
  template <class BlockOf>
  void add_to_blocks(std::span<const Particle> particles, const BlockOf& block_of);
  void add_block(const Block& block, Field<OctTally>& tallies) const;

  const Layout* layout_;
  Quanta quanta_;
  KeyMap numbers_;
  std::vector<Block> blocks_;
};

}  // namespace eidolon
