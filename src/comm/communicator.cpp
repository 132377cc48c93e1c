#include "eidolon/comm/communicator.hpp"

#include <mpi.h>

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <stdexcept>

#include "eidolon/comm/launch.hpp"
#include "eidolon/core/errors.hpp"

namespace eidolon {

namespace {

constexpr int transfer_tag = 2;

int checked_count(std::size_t count) {
  if (count > INT_MAX) throw std::length_error("a message of more than 2^31 items; use more ranks");
  return static_cast<int>(count);
}

bool mpi_is_running() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

/// Starting Open MPI takes up to half a second, so a process that is sure to be alone does without it.
bool needs_mpi() {
#ifdef OPEN_MPI
  const Surroundings surroundings = look_around();
  for (const auto& [name, value] : quick_start_settings(surroundings)) setenv(name.c_str(), value.c_str(), 0);
  return may_have_peers(surroundings);
#else
  return true;
#endif
}

}  // namespace

struct Communicator::State {
  bool alone = true;  ///< Then MPI may not be running.
  Traffic traffic;
  std::vector<MPI_Request> requests;
  std::map<std::size_t, MPI_Datatype> item_types;
  int delivery_tag = 0;

  // Counting items, not bytes, lets a message exceed 2 GiB.
  MPI_Datatype item_type(std::size_t size) {
    const auto [entry, is_new] = item_types.try_emplace(size);
    if (is_new) {
      MPI_Type_contiguous(checked_count(size), MPI_BYTE, &entry->second);
      MPI_Type_commit(&entry->second);
    }
    return entry->second;
  }

  void count_message(std::size_t bytes) {
    ++traffic.messages;
    traffic.bytes += static_cast<std::int64_t>(bytes);
  }

  void reduce(void* data, std::size_t count, MPI_Datatype type, MPI_Op op) {
    ++traffic.collectives;
    if (!alone) MPI_Allreduce(MPI_IN_PLACE, data, checked_count(count), type, op, MPI_COMM_WORLD);
  }
};

Communicator::Communicator() : state_(std::make_unique<State>()) {
  if (!needs_mpi()) return;
  MPI_Init(nullptr, nullptr);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  state_->alone = size_ == 1;
}

Communicator::~Communicator() {
  for (auto& [size, type] : state_->item_types) MPI_Type_free(&type);
  if (mpi_is_running()) MPI_Finalize();
}

const Traffic& Communicator::traffic() const { return state_->traffic; }

void Communicator::abort(int status) {
  if (mpi_is_running()) MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

void Communicator::agree(const std::function<void()>& action) const {
  std::string failure;  // a letter for its kind, then the message
  try {
    action();
  } catch (const InputError& error) {
    failure = std::string("I") + error.what();
  } catch (const RunError& error) {
    failure = std::string("R") + error.what();
  }
  int first = failure.empty() ? size_ : rank_;
  state_->reduce(&first, 1, MPI_INT, MPI_MIN);
  if (first == size_) return;
  broadcast(failure, first);
  if (failure[0] == 'I') throw InputError(failure.substr(1));
  throw RunError(failure.substr(1));
}

void Communicator::barrier() const {
  ++state_->traffic.collectives;
  if (size_ > 1) MPI_Barrier(MPI_COMM_WORLD);
}

void Communicator::broadcast(std::string& text, int from) const {
  state_->traffic.collectives += 2;
  if (size_ == 1) return;
  int length = checked_count(text.size());
  MPI_Bcast(&length, 1, MPI_INT, from, MPI_COMM_WORLD);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, from, MPI_COMM_WORLD);
}

void Communicator::sum(std::span<std::int64_t> values) const {
  state_->reduce(values.data(), values.size(), MPI_INT64_T, MPI_SUM);
}

void Communicator::max(std::span<std::int64_t> values) const {
  state_->reduce(values.data(), values.size(), MPI_INT64_T, MPI_MAX);
}

void Communicator::max(std::span<double> values) const {
  state_->reduce(values.data(), values.size(), MPI_DOUBLE, MPI_MAX);
}

std::vector<double> Communicator::sum(std::span<ExactSum> sums) const {
  std::vector<std::int64_t> digits;
  for (ExactSum& local : sums) {
    const auto own = local.digits();
    digits.insert(digits.end(), own.begin(), own.end());
  }
  sum(digits);
  std::vector<double> totals;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    ExactSum total;
    std::copy_n(&digits[i * ExactSum::limb_count], ExactSum::limb_count, total.digits().begin());
    totals.push_back(total.value());
  }
  return totals;
}

std::int64_t Communicator::sum(std::int64_t value) const {
  sum(std::span(&value, 1));
  return value;
}

double Communicator::sum(ExactSum value) const {
  sum(value.digits());
  return value.value();
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

std::int64_t Communicator::sum_before(std::int64_t value) const {
  ++state_->traffic.collectives;
  std::int64_t before = 0;
  if (size_ > 1) MPI_Exscan(&value, &before, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  return is_root() ? 0 : before;
}

std::int64_t Communicator::sum_on_node(std::int64_t value) const {
  if (size_ == 1) return value;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_SUM, node);
  MPI_Comm_free(&node);
  return value;
}

void Communicator::transfer(std::span<const Send> sends, std::span<const Receive> receives,
                            std::size_t item_size, const std::function<void()>& meanwhile) const {
  if (size_ == 1) {
    for (std::size_t i = 0; i < sends.size(); ++i) {
      std::copy_n(static_cast<const char*>(sends[i].data), sends[i].count * item_size,
                  static_cast<char*>(receives[i].data));
      state_->count_message(sends[i].count * item_size);
    }
    if (meanwhile) meanwhile();
    return;
  }
  MPI_Datatype type = state_->item_type(item_size);
  auto& requests = state_->requests;
  requests.clear();
  for (const auto& [peer, data, count] : receives) {
    MPI_Irecv(data, checked_count(count), type, peer, transfer_tag, MPI_COMM_WORLD, &requests.emplace_back());
  }
  for (const auto& [peer, data, count] : sends) {
    MPI_Isend(data, checked_count(count), type, peer, transfer_tag, MPI_COMM_WORLD, &requests.emplace_back());
    state_->count_message(count * item_size);
  }
  if (meanwhile) meanwhile();
  MPI_Waitall(checked_count(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Communicator::deliver_items(std::span<const Send> sends, std::size_t item_size,
                                 const std::function<void*(int, std::size_t)>& make_room) const {
  if (size_ == 1) return;
  // A rank can be at most one delivery ahead of another, so two tags keep deliveries apart.
  const int tag = state_->delivery_tag ^= 1;
  MPI_Datatype type = state_->item_type(item_size);
  auto& requests = state_->requests;
  requests.clear();
  for (const auto& [peer, data, count] : sends) {
    MPI_Issend(data, checked_count(count), type, peer, tag, MPI_COMM_WORLD, &requests.emplace_back());
    state_->count_message(count * item_size);
  }
  ++state_->traffic.collectives;

  // A rank enters the barrier once all it sent was received; when all have, nothing is left in flight.
  for (bool in_barrier = false;;) {
    int arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &arrived, &status);
    if (arrived != 0) {
      int count = 0;
      MPI_Get_count(&status, type, &count);
      MPI_Recv(make_room(status.MPI_SOURCE, count), count, type, status.MPI_SOURCE, tag, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
      continue;
    }
    int done = 0;
    MPI_Testall(checked_count(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (done == 0) continue;
    if (in_barrier) return;
    requests.resize(1);
    MPI_Ibarrier(MPI_COMM_WORLD, requests.data());
    in_barrier = true;
  }
}

}  // namespace eidolon
