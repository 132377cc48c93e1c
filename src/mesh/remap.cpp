#include "eidolon/mesh/remap.hpp"

#include <algorithm>

namespace eidolon {

Remap::Remap(const Layout* before, const Layout& after) : comm_(&after.comm()), source_(after.owned(), -1) {
  if (before == nullptr) return;
  const auto old_keys = before->owned_keys();
  const auto new_keys = after.owned_keys();
  const auto position = [](std::span<const Key> keys, Key key) {
    return static_cast<Index>(std::ranges::lower_bound(keys, key) - keys.begin());
  };
  const auto match = [&](std::span<const Key> keys, Index first_source) {
    if (keys.empty()) return;
    Index oct = position(new_keys, keys.front());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      while (oct < after.owned() && new_keys[oct] < keys[i]) ++oct;
      if (oct < after.owned() && new_keys[oct] == keys[i])
        source_[oct] = first_source + static_cast<Index>(i);
    }
  };

  owned_before_ = before->owned();
  kept_begin_ = position(old_keys, after.partition().begin(comm_->rank()));
  kept_end_ = position(old_keys, after.partition().end(comm_->rank()));
  match(old_keys.subspan(kept_begin_, kept_end_ - kept_begin_), kept_begin_);
  if (before->partition() == after.partition()) return;

  Parcels<Key> leaving = after.partition().split(old_keys);
  leaving.erase(comm_->rank());
  for (const auto& [peer, keys] : leaving) to_.add(peer, keys.size());
  for (const auto& [peer, keys] : comm_->deliver(std::move(leaving))) {
    match(keys, owned_before_ + static_cast<Index>(from_.size()));
    from_.add(peer, keys.size());
  }
}

}  // namespace eidolon
