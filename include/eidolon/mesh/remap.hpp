#pragma once

#include <vector>

#include "eidolon/mesh/layout.hpp"

namespace eidolon {

/// Carries the values of owned octs from a level's old layout to its new one.
class Remap {
 public:
  /// `before` is null for a level that is new. Collective.
  Remap(const Layout* before, const Layout& after);

  /// Whether this oct of the new layout did not exist before.
  [[nodiscard]] bool is_fresh(Index oct) const { return source_[oct] < 0; }

  /// The values for the new layout's owned octs, with `fresh` in those that are. Collective.
  template <class T>
  [[nodiscard]] Field<T> operator()(const Field<T>& before, const T& fresh, std::size_t capacity = 0) const {
    Field<T> outgoing(before.begin(), before.begin() + kept_begin_);
    outgoing.insert(outgoing.end(), before.begin() + kept_end_, before.begin() + owned_before_);
    Field<T> incoming(from_.size());
    transfer(*comm_, to_, outgoing.data(), from_, incoming.data());

    Field<T> after;
    after.reserve(capacity);
    after.resize(source_.size());
    for (std::size_t oct = 0; oct < source_.size(); ++oct) {
      const Index from = source_[oct];
      after[oct] = from < 0 ? fresh : from < owned_before_ ? before[from] : incoming[from - owned_before_];
    }
    return after;
  }

 private:
  const Communicator* comm_;
  Index owned_before_ = 0;
  Index kept_begin_ = 0;  // the old octs outside this range go to other ranks
  Index kept_end_ = 0;
  Route to_;
  Route from_;
  std::vector<Index> source_;  // an old oct, or one that arrives, counted on from the old ones; -1 if fresh
};

}  // namespace eidolon
