#include "eidolon/mesh/partition.hpp"

#include <limits>
#include <numeric>

namespace eidolon {

namespace {

/// total * part / parts, without overflow.
std::int64_t share(std::int64_t total, int part, int parts) {
  return total / parts * part + total % parts * part / parts;
}

/// Spreading the owners over all ranks spreads them over all nodes.
std::vector<int> spread_owners(int parts, int ranks) {
  std::vector<int> owners(parts);
  for (int part = 0; part < parts; ++part) owners[part] = static_cast<int>(share(ranks, part, parts));
  return owners;
}

}  // namespace

Partition::Partition(std::span<const Key> starts, std::span<const int> owners, int ranks)
    : cuts_(ranks + 1, std::numeric_limits<Key>::max()) {
  for (std::size_t part = 0; part < starts.size(); ++part) cuts_[owners[part]] = part == 0 ? 0 : starts[part];
  for (int rank = ranks - 1; rank >= 0; --rank) {
    cuts_[rank] = std::min(cuts_[rank], cuts_[rank + 1]);
    if (begin(rank) < end(rank)) ++parts_;
  }
}

Partition Partition::even(Key key_count, int parts, int ranks) {
  std::vector<Key> starts(parts);
  for (int part = 0; part < parts; ++part)
    starts[part] = share(static_cast<std::int64_t>(key_count), part, parts);
  return {starts, spread_owners(parts, ranks), ranks};
}

Partition Partition::balanced(std::span<const Key> keys, std::span<const std::int64_t> weights, int parts,
                              const Communicator& comm) {
  const std::int64_t own = std::reduce(weights.begin(), weights.end());
  const std::int64_t total = comm.sum(own);
  std::int64_t passed = comm.sum_before(own);

  std::vector<std::int64_t> starts(parts, 0);
  int part = 0;
  while (part < parts && share(total, part, parts) < passed) ++part;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    passed += weights[i];
    for (; part < parts && share(total, part, parts) < passed; ++part) {
      starts[part] = static_cast<std::int64_t>(keys[i]);
    }
  }
  comm.max(starts);
  return {std::vector<Key>(starts.begin(), starts.end()), spread_owners(parts, comm.size()), comm.size()};
}

Partition Partition::coarser(int parts) const {
  const int ranks = static_cast<int>(cuts_.size()) - 1;
  std::vector<int> busy;
  for (int rank = 0; rank < ranks; ++rank) {
    if (begin(rank) < end(rank)) busy.push_back(rank);
  }
  parts = std::min(parts, parts_);
  std::vector<Key> starts;
  std::vector<int> owners;
  for (int part = 0; part < parts; ++part) {
    owners.push_back(busy[share(parts_, part, parts)]);
    starts.push_back(begin(owners.back()) >> 3);
  }
  return {starts, owners, ranks};
}

Parcels<Key> Partition::split(std::span<const Key> keys) const {
  Parcels<Key> parcels;
  for (auto first = keys.begin(); first != keys.end();) {
    const int rank = owner(*first);
    const auto last = std::lower_bound(first, keys.end(), end(rank));
    parcels[rank].assign(first, last);
    first = last;
  }
  return parcels;
}

std::vector<Key> Partition::distribute(std::span<const Key> keys, const Communicator& comm) const {
  std::vector<Key> own;
  for (const auto& [rank, arrived] : comm.deliver(split(keys)))
    own.insert(own.end(), arrived.begin(), arrived.end());
  return own;
}

}  // namespace eidolon
