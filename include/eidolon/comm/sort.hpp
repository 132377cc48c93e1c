#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "eidolon/comm/communicator.hpp"

namespace eidolon {

/// A key below 2^63 and the place of its item.
using SortEntry = std::pair<std::uint64_t, std::size_t>;

/// Where each rank's share of the sorted entries ends, if all ranks are to have about as many. Collective.
std::vector<std::size_t> even_shares(std::span<const SortEntry> sorted, const Communicator& comm);

/// Sorts items by `key_of(item)`, within each rank and from rank to rank, and shares them evenly. Collective.
template <class T, class KeyOf>
std::vector<T> sort_across_ranks(std::vector<T> items, const KeyOf& key_of, const Communicator& comm) {
  std::vector<SortEntry> order(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) order[i] = {key_of(items[i]), i};
  std::sort(order.begin(), order.end());

  Parcels<T> parcels;
  std::size_t next = 0;
  int rank = 0;
  for (const std::size_t end : even_shares(order, comm)) {
    if (end > next) parcels[rank].reserve(end - next);
    for (; next < end; ++next) parcels[rank].push_back(items[order[next].second]);
    ++rank;
  }
  items = std::vector<T>();
  order = std::vector<SortEntry>();
  parcels = comm.deliver(std::move(parcels));
  if (parcels.size() == 1) return std::move(parcels.begin()->second);

  std::vector<std::pair<std::uint64_t, const T*>> merged;
  for (const auto& [peer, run] : parcels) {
    for (const T& item : run) merged.emplace_back(key_of(item), &item);
  }
  std::stable_sort(merged.begin(), merged.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  items.reserve(merged.size());
  for (const auto& [key, item] : merged) items.push_back(*item);
  return items;
}

}  // namespace eidolon
