#pragma once

#include <bit>
#include <cstddef>
#include <vector>

#include "eidolon/mesh/key.hpp"

namespace eidolon {

/// Numbers keys 0, 1, 2, ... in the order they are first seen. A flat table, since regridding and every
/// particle's step wait on it.
class KeyMap {
 public:
  static constexpr Index absent = -1;

  explicit KeyMap(std::size_t expected = 0) { rehash(std::bit_ceil(3 * expected + 16)); }

  [[nodiscard]] Index size() const { return static_cast<Index>(keys_.size()); }
  [[nodiscard]] Key key(Index number) const { return keys_[number]; }
  [[nodiscard]] Index find(Key key) const { return table_[slot_of(key)]; }

  /// The key's number, which is the old `size()` if the key is new.
  Index insert(Key key) {
    const std::size_t slot = slot_of(key);
    if (table_[slot] != absent) return table_[slot];
    table_[slot] = size();
    keys_.push_back(key);
    if (3 * keys_.size() > table_.size()) rehash(2 * table_.size());
    return size() - 1;
  }

 private:
  [[nodiscard]] std::size_t slot_of(Key key) const {
    std::size_t slot = key * 0x9e3779b97f4a7c15 >> shift_;
    while (table_[slot] != absent && keys_[table_[slot]] != key) slot = (slot + 1) & (table_.size() - 1);
    return slot;
  }

  void rehash(std::size_t slots) {
    table_.assign(slots, absent);
    shift_ = 64 - std::countr_zero(slots);
    for (Index number = 0; number < size(); ++number) table_[slot_of(keys_[number])] = number;
  }

  std::vector<Key> keys_;
  std::vector<Index> table_;
  int shift_ = 0;
};

}  // namespace eidolon
