#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "eidolon/mesh/parent_link.hpp"
#include "eidolon/mesh/remap.hpp"
#include "eidolon/mesh/settings.hpp"

namespace eidolon {

/// A CellMask for each oct of each level.
using CellFlags = PerLevel<Field<CellMask>>;

/// For each level, how its octs moved in a regridding; empty where the level is unchanged or gone.
using Remaps = PerLevel<std::optional<Remap>>;

/// The octree from `levelmin`, which covers the box, to its finest level. The 26 neighbours of a refined cell
/// are always on its own level.
class Mesh {
 public:
  /// The base level alone. Collective.
  Mesh(const MeshSettings& settings, const Communicator& comm);

  [[nodiscard]] const MeshSettings& settings() const { return settings_; }
  [[nodiscard]] const Box& box() const { return settings_.box; }
  [[nodiscard]] const Communicator& comm() const { return *comm_; }
  [[nodiscard]] int base() const { return settings_.levelmin; }
  [[nodiscard]] int finest() const { return finest_; }

  [[nodiscard]] const Layout& layout(int level) const { return *levels_[level].layout; }
  /// For those who must still read a layout after a regridding has replaced it.
  [[nodiscard]] const std::shared_ptr<const Layout>& shared_layout(int level) const {
    return levels_[level].layout;
  }
  /// The link from a level above the base to the next coarser one.
  [[nodiscard]] const ParentLink& parents(int level) const { return *levels_[level].parents; }
  /// The cells with children, for each owned oct.
  [[nodiscard]] const Field<CellMask>& refined(int level) const { return levels_[level].refined; }
  /// The octs on all ranks.
  [[nodiscard]] std::int64_t oct_count(int level) const { return levels_[level].oct_count; }

  /// Sets the cuts that a level takes at its next regridding.
  void repartition(int level, Partition partition) { levels_[level].next_partition = std::move(partition); }

  /// Refines exactly the flagged cells of `top` and finer levels, except where a neighbour is missing. The
  /// flags are for the owned octs of the levels below `levelmax`. The octs of `top` stay; only the base may
  /// change its cuts. Collective.
  Remaps regrid(int top, const CellFlags& flags);
  /// A regridding that only applies new cuts. Collective.
  Remaps recut(int top);

 private:
  struct Level {
    std::shared_ptr<const Layout> layout;
    std::optional<ParentLink> parents;
    Field<CellMask> refined;
    std::int64_t oct_count = 0;
    std::optional<Partition> next_partition;
  };

  [[nodiscard]] std::shared_ptr<const Layout> make_base(const Partition& partition) const;
  std::optional<Remap> replace_layout(int level, std::shared_ptr<const Layout> layout);
  std::optional<Remap> rebuild(int level, std::span<const Key> keys);

  MeshSettings settings_;
  const Communicator* comm_;
  int finest_;
  PerLevel<Level> levels_;
};

}  // namespace eidolon
