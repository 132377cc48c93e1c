#include "eidolon/comm/communicator.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "eidolon/core/errors.hpp"
#include "support/world.hpp"

namespace eidolon {
namespace {

using testing::ElementsAre;
using testing::StrEq;
using testing::ThrowsMessage;

class Comm : public testing::Test {
 protected:
  const Communicator& world = test_world();
  const int rank = world.rank();
  const int size = world.size();
  const int last = size - 1;
};

TEST_F(Comm, SumsIntegersBeyond32Bits) {
  constexpr std::int64_t large = 1LL << 40;
  EXPECT_EQ(world.sum(large * (rank + 1)), large * size * (size + 1) / 2);
  EXPECT_EQ(world.sum_before(large * (rank + 1)), large * rank * (rank + 1) / 2);
  EXPECT_EQ(world.sum_on_node(large), large * size);  // the tests run on one machine
}

TEST_F(Comm, TakesMaximaElementByElement) {
  std::array<std::int64_t, 2> integers{rank, -rank - 1};
  world.max(integers);
  EXPECT_THAT(integers, ElementsAre(last, -1));
  EXPECT_EQ(world.max(rank - 0.5), last - 0.5);
}

TEST_F(Comm, AnyHearsASingleRank) {
  EXPECT_TRUE(world.any(rank == last));
  EXPECT_FALSE(world.any(false));
}

TEST_F(Comm, SumsOfDoublesHaveTheBitsOfOneRank) {
  ExactSum whole;
  std::array<ExactSum, 2> shares;
  for (int i = 0; i < 1000; ++i) {
    const double term = std::sin(i) * std::pow(10.0, i % 13);
    whole.add(term);
    if (i % size != rank) continue;
    shares[0].add(term);
    shares[1].add(-term);
  }
  EXPECT_EQ(world.sum(shares[0]), whole.value());
  EXPECT_THAT(world.sum(shares), ElementsAre(whole.value(), -whole.value()));
}

TEST_F(Comm, InfinityOnOneRankSpoilsTheSumOnAll) {
  ExactSum share;
  share.add(rank == last ? std::numeric_limits<double>::infinity() : 1.0);
  EXPECT_TRUE(std::isnan(world.sum(share)));
}

TEST_F(Comm, BroadcastReplacesTextOfAnyLength) {
  std::string text = rank == last ? "short" : "rather longer";
  world.broadcast(text, last);
  EXPECT_EQ(text, "short");
}

TEST_F(Comm, AgreeRunsTheActionOnce) {
  int calls = 0;
  world.agree([&] { ++calls; });
  EXPECT_EQ(calls, 1);
}

TEST_F(Comm, AgreeSpreadsAnErrorWithItsKind) {
  const auto fail_on_last = [&] {
    if (rank == last) throw RunError("disk full");
  };
  EXPECT_THAT([&] { world.agree(fail_on_last); }, ThrowsMessage<RunError>(StrEq("disk full")));
}

TEST_F(Comm, AgreePrefersTheLowestRank) {
  const auto fail_everywhere = [&] {
    if (rank == 0) throw InputError("first");
    throw RunError("later");
  };
  EXPECT_THAT([&] { world.agree(fail_everywhere); }, ThrowsMessage<InputError>(StrEq("first")));
}

// Empty, short, and too long for MPI to send eagerly.
std::vector<int> parcel(int round, int from, int to) {
  constexpr std::array lengths{0, 3, 20000, 1};
  std::vector<int> items(lengths[(round + from + 2 * to) % lengths.size()]);
  std::iota(items.begin(), items.end(), 100 * round + 10 * from + to);
  return items;
}

TEST_F(Comm, DeliveriesInQuickSuccessionStayApart) {
  for (int round = 0; round < 40; ++round) {
    Parcels<int> outgoing;
    Parcels<int> expected;
    for (int peer = 0; peer < size; ++peer) {
      outgoing[peer] = parcel(round, rank, peer);
      if (auto items = parcel(round, peer, rank); !items.empty()) expected[peer] = std::move(items);
    }
    EXPECT_EQ(world.deliver(outgoing), expected) << "in round " << round;
  }
}

TEST_F(Comm, TransferPassesItemsRoundARingAndCountsThem) {
  const int previous = (rank + last) % size;
  const std::array<double, 2> sent{rank + 0.25, rank + 0.5};
  std::array<double, 2> received{};
  const std::array sends{Communicator::Send{(rank + 1) % size, sent.data(), sent.size()}};
  const std::array receives{Communicator::Receive{previous, received.data(), received.size()}};
  const Traffic before = world.traffic();
  bool worked_meanwhile = false;

  world.transfer(sends, receives, sizeof(double), [&] { worked_meanwhile = true; });

  EXPECT_THAT(received, ElementsAre(previous + 0.25, previous + 0.5));
  EXPECT_TRUE(worked_meanwhile);
  EXPECT_EQ(world.traffic().messages - before.messages, 1);
  EXPECT_EQ(world.traffic().bytes - before.bytes, 16);
  EXPECT_EQ(world.traffic().collectives, before.collectives);
}

}  // namespace
}  // namespace eidolon
