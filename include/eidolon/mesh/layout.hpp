#pragma once

#include <array>
#include <span>
#include <vector>

#include "eidolon/comm/route.hpp"
#include "eidolon/core/field.hpp"
#include "eidolon/mesh/key_map.hpp"
#include "eidolon/mesh/partition.hpp"

namespace eidolon {

/// The octs that share a face with one oct. Chaining them reaches those across its edges and corners.
struct alignas(32) Neighbours {
  static constexpr int self = 6;
  std::array<Index, 8> oct;  ///< Lower and upper along x, y and z; then the oct itself.

  [[nodiscard]] Index lower(int axis) const { return oct[2 * axis]; }
  [[nodiscard]] Index upper(int axis) const { return oct[2 * axis + 1]; }
};

/// The octs on this rank that have one parent oct.
struct Family {
  std::array<Index, 8> child;  ///< Layout::none() where there is none.
  CellMask owned = 0;
  CellMask edge = 0;
  CellMask present = 0;
};

/// One rank's part of one level, which never changes once built. Its octs are numbered in this order:
///  - owned, along the curve;
///  - then one complete layer of ghosts around those: remote (owned by other ranks), edge (in the box but not
///    on this level), and outside (beyond a face of the box that is not periodic);
///  - last `none()`, which stands for the neighbours that ghosts lack.
class Layout {
 public:
  /// `keys` are this rank's octs, ascending. Collective, unless the partition has only one part.
  Layout(int level, const Box& box, std::vector<Key> keys, Partition partition, const Communicator& comm);

  [[nodiscard]] int level() const { return level_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] double cell_size() const { return box_.cell_size(level_); }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Communicator& comm() const { return *comm_; }

  [[nodiscard]] Index owned() const { return owned_; }
  [[nodiscard]] Index edge_begin() const { return edge_begin_; }
  [[nodiscard]] Index outside_begin() const { return outside_begin_; }
  [[nodiscard]] Index none() const { return static_cast<Index>(keys_.size()); }
  /// The length of a field with ghosts.
  [[nodiscard]] std::size_t field_size() const { return keys_.size() + 1; }

  [[nodiscard]] Key key(Index oct) const { return keys_[oct]; }
  [[nodiscard]] std::span<const Key> owned_keys() const { return std::span(keys_).first(owned_); }
  [[nodiscard]] std::span<const Neighbours> neighbours() const { return neighbours_; }
  [[nodiscard]] std::span<const Family> families() const { return families_; }
  [[nodiscard]] Key parent_key(Index family) const { return family_numbers_.key(family); }

  /// The oct with this key, owned or ghost, or `none()`.
  [[nodiscard]] Index find(Key key) const {
    const Index family = family_numbers_.find(key >> 3);
    return family == KeyMap::absent ? none() : families_[family].child[key & 7];
  }

  /// Copies each owned oct's value to its ghosts on other ranks. Collective.
  template <class T>
  void exchange(Field<T>& field) const {
    Field<T> outgoing(mirrors_.size());
    for (std::size_t i = 0; i < mirrors_.size(); ++i) outgoing[i] = field[mirrors_[i]];
    transfer(*comm_, to_ghosts_, outgoing.data(), from_owners_, field.data() + owned_);
  }

  /// Adds the values of remote ghosts to their owners, in an order that depends on the ranks. Collective.
  template <class T>
  void accumulate(Field<T>& field) const {
    Field<T> incoming(mirrors_.size());
    transfer(*comm_, from_owners_, field.data() + owned_, to_ghosts_, incoming.data());
    for (std::size_t i = 0; i < mirrors_.size(); ++i) field[mirrors_[i]] += incoming[i];
  }

 private:
  Index add_family(Key parent);
  void add_ghost(Key key, Index family);
  [[nodiscard]] Key adjacent_parent(Key parent, int axis, bool upward) const;
  [[nodiscard]] bool wraps_onto_itself(int axis) const { return level_ == 1 && box_.periodic[axis]; }
  void mark_ghost_layer();
  void number_remote_ghosts();
  void number_other_ghosts();
  void link_neighbours();

  int level_;
  Box box_;
  Partition partition_;
  const Communicator* comm_;

  std::vector<Key> keys_;
  Index owned_;
  Index edge_begin_ = 0;
  Index outside_begin_ = 0;
  Field<Neighbours> neighbours_;
  KeyMap family_numbers_;
  std::vector<Family> families_;

  std::vector<Index> mirrors_;  // owned octs that are ghosts elsewhere, in the order of `to_ghosts_`
  Route to_ghosts_;
  Route from_owners_;
};

}  // namespace eidolon
