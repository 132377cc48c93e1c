#pragma once

#include <cstddef>
#include <functional>
#include <type_traits>
#include <vector>

#include "eidolon/comm/communicator.hpp"

namespace eidolon {

/// How a list of items is divided among other ranks: consecutive runs, one for each.
class Route {
 public:
  void add(int peer, std::size_t count) {
    if (count == 0) return;
    runs_.push_back({peer, count});
    size_ += count;
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Sends the items at `outgoing` along `to`, and fills `incoming` from `from`. The peers must do likewise.
  template <class T>
  friend void transfer(const Communicator& comm, const Route& to, const T* outgoing, const Route& from,
                       T* incoming, const std::function<void()>& meanwhile = {}) {
    static_assert(std::is_trivially_copyable_v<T>);
    if (to.runs_.empty() && from.runs_.empty()) {
      if (meanwhile) meanwhile();
      return;
    }
    comm.transfer(to.messages<Communicator::Send>(outgoing), from.messages<Communicator::Receive>(incoming),
                  sizeof(T), meanwhile);
  }

 private:
  struct Run {
    int peer;
    std::size_t count;
  };

  template <class Message, class T>
  std::vector<Message> messages(T* items) const {
    std::vector<Message> list;
    list.reserve(runs_.size());
    for (const auto& [peer, count] : runs_) {
      list.push_back({peer, items, count});
      items += count;
    }
    return list;
  }

  std::vector<Run> runs_;
  std::size_t size_ = 0;
};

}  // namespace eidolon
