#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "eidolon/core/exact_sum.hpp"

namespace eidolon {

/// Lists of items, by the rank they go to or came from.
template <class T>
using Parcels = std::map<int, std::vector<T>>;

/// What this rank has sent so far.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t bytes = 0;
  std::int64_t collectives = 0;
};

/// All ranks of the run. Starts MPI, unless the process is alone, and ends it, so a process has exactly one.
/// Every function but `rank`, `size`, `traffic`, `abort` and `transfer` is collective.
class Communicator {
 public:
  Communicator();
  ~Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  Communicator(Communicator&&) = delete;
  Communicator& operator=(Communicator&&) = delete;

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] const Traffic& traffic() const;

  /// Ends every rank at once, for a failure that the others cannot be told about.
  [[noreturn]] static void abort(int status);

  /// Runs `action`, which must not communicate. If it throws an InputError or a RunError on any rank, every
  /// rank throws the one from the lowest.
  void agree(const std::function<void()>& action) const;

  void barrier() const;
  void broadcast(std::string& text, int from = 0) const;

  // Reductions in place. There is no sum of doubles, because its bits would depend on the number of ranks.
  void sum(std::span<std::int64_t> values) const;
  void max(std::span<std::int64_t> values) const;
  void max(std::span<double> values) const;
  [[nodiscard]] std::vector<double> sum(std::span<ExactSum> sums) const;

  [[nodiscard]] std::int64_t sum(std::int64_t value) const;
  [[nodiscard]] double sum(ExactSum value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] bool any(bool value) const { return sum(value ? 1 : 0) > 0; }
  /// The sum over the ranks below this one.
  [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;
  /// The sum over the ranks that share this one's memory.
  [[nodiscard]] std::int64_t sum_on_node(std::int64_t value) const;

  /// Delivers lists to ranks that do not know whom to expect (Hoefler, Siebert & Lumsdaine 2010).
  /// Empty lists are not delivered.
  template <class T>
  [[nodiscard]] Parcels<T> deliver(Parcels<T> outgoing) const {
    static_assert(std::is_trivially_copyable_v<T>);
    Parcels<T> incoming;
    std::vector<Send> sends;
    for (auto& [peer, items] : outgoing) {
      if (items.empty()) continue;
      if (peer == rank_) {
        incoming[peer] = std::move(items);
      } else {
        sends.push_back({peer, items.data(), items.size()});
      }
    }
    deliver_items(sends, sizeof(T), [&](int peer, std::size_t count) -> void* {
      incoming[peer].resize(count);
      return incoming[peer].data();
    });
    return incoming;
  }

  struct Send {
    int peer;
    const void* data;
    std::size_t count;
  };
  struct Receive {
    int peer;
    void* data;
    std::size_t count;
  };

  /// Sends and receives items between ranks that expect each other, running `meanwhile` as they travel.
  void transfer(std::span<const Send> sends, std::span<const Receive> receives, std::size_t item_size,
                const std::function<void()>& meanwhile = {}) const;

 private:
  void deliver_items(std::span<const Send> sends, std::size_t item_size,
                     const std::function<void*(int, std::size_t)>& make_room) const;

  struct State;
  std::unique_ptr<State> state_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace eidolon
