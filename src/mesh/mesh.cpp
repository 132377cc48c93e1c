#include "eidolon/mesh/mesh.hpp"

#include <algorithm>
#include <numeric>

#include "eidolon/mesh/refinement.hpp"

namespace eidolon {

namespace {

std::vector<Key> children_of(const Layout& layout, const Field<CellMask>& refined) {
  std::vector<Key> keys;
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    for_each_bit(refined[oct], [&](int cell) { keys.push_back(layout.key(oct) << 3 | cell); });
  }
  return keys;
}

}  // namespace

Mesh::Mesh(const MeshSettings& settings, const Communicator& comm)
    : settings_(settings), comm_(&comm), finest_(settings.levelmin) {
  Level& level = levels_[base()];
  level.oct_count = static_cast<std::int64_t>(octs_in_box(base()));
  const int parts = parts_for(level.oct_count, settings.min_octs_per_rank, comm.size());
  level.layout = make_base(Partition::even(level.oct_count, parts, comm.size()));
  level.refined.assign(level.layout->owned(), 0);
}

std::shared_ptr<const Layout> Mesh::make_base(const Partition& partition) const {
  const Key first = std::min(partition.begin(comm_->rank()), octs_in_box(base()));
  std::vector<Key> keys(std::min(partition.end(comm_->rank()), octs_in_box(base())) - first);
  std::iota(keys.begin(), keys.end(), first);
  return std::make_shared<Layout>(base(), box(), std::move(keys), partition, *comm_);
}

std::optional<Remap> Mesh::replace_layout(int level, std::shared_ptr<const Layout> layout) {
  Remap remap(levels_[level].layout.get(), *layout);
  levels_[level].layout = std::move(layout);
  return remap;
}

// Makes `keys`, which lie with their parents, the octs of a level.
std::optional<Remap> Mesh::rebuild(int level, std::span<const Key> keys) {
  Level& state = levels_[level];
  std::optional<Partition> partition = std::exchange(state.next_partition, std::nullopt);
  if (!state.layout) {
    const int parts = parts_for(state.oct_count, settings_.min_octs_per_rank, comm_->size());
    partition = Partition::balanced(keys, std::vector<std::int64_t>(keys.size(), 1), parts, *comm_);
  } else if (!partition) {
    partition = state.layout->partition();
  }
  std::vector<Key> own = partition->distribute(keys, *comm_);
  if (state.layout && *partition == state.layout->partition() &&
      !comm_->any(!std::ranges::equal(own, state.layout->owned_keys()))) {
    return std::nullopt;
  }
  return replace_layout(level, std::make_shared<Layout>(level, box(), std::move(own), *partition, *comm_));
}

Remaps Mesh::regrid(int top, const CellFlags& flags) {
  Remaps remaps;
  if (top == base()) {
    const auto partition = std::exchange(levels_[top].next_partition, std::nullopt);
    if (partition && *partition != layout(top).partition())
      remaps[top] = replace_layout(top, make_base(*partition));
  }
  for (int level = top;; ++level) {
    Field<CellMask>& refined = levels_[level].refined;
    if (level >= settings_.levelmax || level > finest_) {
      refined.assign(layout(level).owned(), 0);
      finest_ = level;
      break;
    }
    refined = remaps[level] ? (*remaps[level])(flags[level], CellMask{0}) : flags[level];
    keep_nested(layout(level), refined);

    const std::vector<Key> keys = children_of(layout(level), refined);
    Level& finer = levels_[level + 1];
    finer.oct_count = comm_->sum(std::ssize(keys));
    if (finer.oct_count == 0) {
      finest_ = level;
      break;
    }
    remaps[level + 1] = rebuild(level + 1, keys);
    if (remaps[level] || remaps[level + 1]) {
      finer.parents.emplace(*finer.layout, layout(level), Children::owned_and_edge);
    }
  }
  std::fill(levels_.begin() + finest_ + 1, levels_.end(), Level{});
  return remaps;
}

Remaps Mesh::recut(int top) {
  CellFlags flags;
  for (int level = top; level <= finest_; ++level) flags[level] = refined(level);
  return regrid(top, flags);
}

}  // namespace eidolon
