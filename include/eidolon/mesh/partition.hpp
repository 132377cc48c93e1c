#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "eidolon/comm/communicator.hpp"
#include "eidolon/mesh/key.hpp"

namespace eidolon {

/// The cuts that give each rank one stretch of a level's curve, possibly an empty one.
class Partition {
 public:
  /// Equal stretches of the keys below `key_count`, for `parts` of the `ranks`.
  static Partition even(Key key_count, int parts, int ranks);

  /// Stretches of equal weight. `keys` ascend within each rank and from rank to rank. Collective.
  static Partition balanced(std::span<const Key> keys, std::span<const std::int64_t> weights, int parts,
                            const Communicator& comm);

  /// The partition for the parents of these octs, with stretches joined until at most `parts` are left.
  [[nodiscard]] Partition coarser(int parts) const;

  [[nodiscard]] Key begin(int rank) const { return cuts_[rank]; }
  [[nodiscard]] Key end(int rank) const { return cuts_[rank + 1]; }
  [[nodiscard]] int owner(Key key) const {
    return static_cast<int>(std::upper_bound(cuts_.begin(), cuts_.end(), key) - cuts_.begin()) - 1;
  }
  /// How many ranks have a stretch.
  [[nodiscard]] int parts() const { return parts_; }

  /// Sends each of these ascending keys to its owner and returns those that arrive, ascending if they ascend
  /// from rank to rank. Collective.
  [[nodiscard]] std::vector<Key> distribute(std::span<const Key> keys, const Communicator& comm) const;

  /// Splits ascending keys by owner.
  [[nodiscard]] Parcels<Key> split(std::span<const Key> keys) const;

  bool operator==(const Partition&) const = default;

 private:
  /// Stretch i starts at `starts[i]` and goes to rank `owners[i]`; both ascend.
  Partition(std::span<const Key> starts, std::span<const int> owners, int ranks);

  std::vector<Key> cuts_;
  int parts_ = 0;
};

/// How many ranks should share `amount` if each is to have at least `least`.
inline int parts_for(std::int64_t amount, std::int64_t least, int ranks) {
  return static_cast<int>(std::clamp<std::int64_t>(amount / least, 1, ranks));
}

}  // namespace eidolon
