#pragma once

#include <cstdint>
#include <vector>

#include "eidolon/mesh/parent_link.hpp"

// A coarse cell next to finer ones takes their fluxes through that face (Berger & Colella 1989). Faces are
// numbered 2 axis + 1 for an upper one. A channel is a conserved variable of the gas, or a scalar after
// those.

namespace eidolon {

/// What a level's coarse cells gain from the next finer level in one of their steps.
class Refluxes {
 public:
  struct Entry {
    std::array<CellMask, 6> replaced{};  ///< For each face, the cells where the finer level's flux counts.
    std::size_t first_gain = 0;
  };

  void reset(Index octs, int channels);

  /// Null if no cell of this oct touches the finer level.
  [[nodiscard]] const Entry* find(Index oct) const {
    return entry_of_[oct] < 0 ? nullptr : &entries_[entry_of_[oct]];
  }

  [[nodiscard]] Oct gain(const Entry& entry, int channel) const {
    const Oct* along = &gains_[entry.first_gain + 3 * static_cast<std::size_t>(channel)];
    return along[0] + along[1] + along[2];
  }

 private:
  friend class FluxLedger;
  Entry& entry(Index oct);

  int channels_ = 0;
  std::vector<Index> entry_of_;
  std::vector<Entry> entries_;
  Field<Oct>
      gains_;  // each axis apart: it has two terms at most, so the order they arrive in does not matter
};

/// What has crossed the edge of a level since its parent's last step, for each face of each edge ghost.
class FluxLedger {
 public:
  /// The sums for each channel, as gains per volume of the coarse cell that `ghost` stands for.
  double* account(const Layout& layout, Index ghost, int face, int channels);

  /// Gives everything to the parents, whose `refluxes` were reset, and starts afresh. Collective.
  void hand_up(const Layout& layout, const ParentLink& parents, Refluxes& refluxes);

 private:
  struct Ghost {
    std::size_t first_sum = 0;
    std::uint8_t faces = 0;
  };
  std::vector<Ghost> ghosts_;
  std::vector<double> sums_;
};

}  // namespace eidolon
