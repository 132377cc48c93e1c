#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <set>

#include "eidolon/mesh/balance.hpp"
#include "eidolon/mesh/refinement.hpp"
#include "support/world.hpp"

namespace eidolon {

/// A number in [0, 1) that depends only on its arguments, so that all ranks agree on it.
inline double noise(std::uint64_t seed, std::uint64_t item) {
  std::uint64_t x = (seed * 0x9e3779b97f4a7c15 + item + 1) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 29) * 0x94d049bb133111eb;
  return static_cast<double>((x ^ x >> 32) * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
}

inline MeshSettings small_mesh(int levelmin, int levelmax, std::array<bool, 3> periodic) {
  MeshSettings settings{.box = {3.0, periodic}, .levelmin = levelmin, .levelmax = levelmax};
  settings.min_octs_per_rank = 1;
  return settings;
}

/// Regrids once, wanting about `cells_per_level` scattered cells, with new and uneven cuts.
inline Remaps shake(Mesh& mesh, std::uint64_t seed, double cells_per_level = 4.0) {
  CellFlags wanted;
  for (int level = mesh.base(); level <= mesh.finest(); ++level) {
    const double chance = cells_per_level / (8.0 * static_cast<double>(mesh.oct_count(level)));
    std::vector<std::int64_t> work;
    for (const Key key : mesh.layout(level).owned_keys()) {
      CellMask cells = 0;
      for (int cell = 0; cell < 8; ++cell)
        cells |= (noise(seed + level, key << 3 | cell) < chance ? 1U : 0U) << cell;
      wanted[level].push_back(cells);
      work.push_back(noise(seed, key >> 4) < 0.2 ? 30 : 1);
    }
    balance_level(mesh, level, work, 1);
  }
  return mesh.regrid(mesh.base(), flag_cells(mesh, mesh.base(), wanted));
}

inline void grow(Mesh& mesh, std::uint64_t seed, double cells_per_level = 4.0) {
  for (int level = mesh.base(); level <= mesh.settings().levelmax; ++level)
    shake(mesh, seed, cells_per_level);
}

/// The octs of all ranks.
inline std::set<Key> all_keys(const Layout& layout) {
  Parcels<Key> copies;
  for (int rank = 0; rank < test_world().size(); ++rank) {
    copies[rank].assign(layout.owned_keys().begin(), layout.owned_keys().end());
  }
  std::set<Key> keys;
  for (const auto& [peer, list] : test_world().deliver(copies)) keys.insert(list.begin(), list.end());
  return keys;
}

/// `function(position)` at the centre of each cell, ghosts included.
template <class Function>
Field<Oct> sample(const Layout& layout, const Function& function) {
  Field<Oct> field(layout.field_size(), 0.0);
  for (Index oct = 0; oct < layout.none(); ++oct) {
    const auto centres = cell_centres(layout.key(oct), layout.cell_size());
    for (int cell = 0; cell < 8; ++cell) field[oct][cell] = function(lane_of(centres, cell));
  }
  return field;
}

}  // namespace eidolon
