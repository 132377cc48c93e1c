#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "eidolon/mesh/layout.hpp"

namespace eidolon {

/// Which of a rank's octs take part in a transfer between levels.
enum class Children : std::uint8_t { owned = 1, edge = 2, owned_and_edge = 3 };

/// Connects the octs of one level with their parent cells, whichever rank owns those. The parent's owner does
/// the arithmetic, since only it has the parent's neighbours. Both layouts must outlive the link.
class ParentLink {
 public:
  /// Collective, unless one rank holds all of both levels.
  ParentLink(const Layout& fine, const Layout& coarse, Children reach);

  /// Hands values down: `produce(parent_oct)` returns something indexed by the parent's cell that gives a T,
  /// and `consume(child_oct, T)` takes it. Collective.
  template <class T, class Produce, class Consume>
  void pull(Children children, const Produce& produce, const Consume& consume) const {
    const auto [to_children, from_parents] = routes(children);
    Field<T> outgoing(to_children.size());
    Field<T> incoming(from_parents.size());
    T* item = outgoing.data();
    for (const Tie& tie : served_) {
      if (tie.cells(children) == 0) continue;
      const auto values = produce(tie.parent);
      for_each_bit(tie.cells(children), [&](int cell) { *item++ = values[cell]; });
    }
    transfer(fine_->comm(), to_children, outgoing.data(), from_parents, incoming.data(), [&] {
      for (const Tie& tie : local_) {
        if (tie.cells(children) == 0) continue;
        const auto values = produce(tie.parent);
        const auto& child = fine_->families()[tie.family].child;
        for_each_bit(tie.cells(children), [&](int cell) { consume(child[cell], values[cell]); });
      }
    });
    item = incoming.data();
    for_each_child(asked_, children, [&](const Tie&, int, Index child) { consume(child, *item++); });
  }

  /// Hands values up: `produce(child_oct)` returns a T, and `consume(parent_oct, cell, T)` takes it.
  /// Collective.
  template <class T, class Produce, class Consume>
  void push(Children children, const Produce& produce, const Consume& consume) const {
    const auto [from_children, to_parents] = routes(children);
    Field<T> outgoing(to_parents.size());
    Field<T> incoming(from_children.size());
    T* item = outgoing.data();
    for_each_child(asked_, children, [&](const Tie&, int, Index child) { *item++ = produce(child); });
    transfer(fine_->comm(), to_parents, outgoing.data(), from_children, incoming.data(), [&] {
      for_each_child(local_, children, [&](const Tie& tie, int cell, Index child) {
        consume(tie.parent, cell, produce(child));
      });
    });
    item = incoming.data();
    for (const Tie& tie : served_) {
      for_each_bit(tie.cells(children), [&](int cell) { consume(tie.parent, cell, *item++); });
    }
  }

 private:
  /// A family and its parent oct, as far as this rank knows them.
  struct Tie {
    Index parent;
    Index family;
    std::array<CellMask, 4> masks;  // indexed by Children

    [[nodiscard]] unsigned cells(Children children) const { return masks[static_cast<int>(children)]; }
  };

  struct Routes {
    Route served;
    Route asked;
  };

  [[nodiscard]] const Routes& routes(Children children) const { return routes_[static_cast<int>(children)]; }

  template <class Action>
  void for_each_child(const std::vector<Tie>& ties, Children children, const Action& action) const {
    for (const Tie& tie : ties) {
      const auto& child = fine_->families()[tie.family].child;
      for_each_bit(tie.cells(children), [&](int cell) { action(tie, cell, child[cell]); });
    }
  }

  const Layout* fine_;
  std::vector<Tie> local_;
  std::vector<Tie> served_;  // the parent is here and the family elsewhere
  std::vector<Tie> asked_;   // the other way round
  std::array<Routes, 4> routes_;
};

}  // namespace eidolon
