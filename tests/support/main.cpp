#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>

#include "support/world.hpp"

namespace eidolon {

const Communicator& test_world() {
  static const Communicator world;
  return world;
}

namespace {

/// Replaces the usual report on all ranks but the first.
class FailurePrinter : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (result.failed()) std::cerr << "On rank " << test_world().rank() << ": " << result << '\n';
  }
};

/// Makes a test that failed on one rank fail on all.
class FailureSpreader : public testing::EmptyTestEventListener {
  void OnTestEnd(const testing::TestInfo& test) override {
    const bool failed_here = test.result()->Failed();
    if (test_world().any(failed_here) && !failed_here && test_world().is_root()) {
      ADD_FAILURE() << "Failed on another rank.";
    }
  }
};

}  // namespace
}  // namespace eidolon

int main(int argc, char** argv) {
  // All ranks must draw the same cases. RC_PARAMS from the environment wins, for trying other seeds.
  setenv("RC_PARAMS", "seed=20150101", 0);
  const eidolon::Communicator& world = eidolon::test_world();
  testing::InitGoogleMock(&argc, argv);

  auto& listeners = testing::UnitTest::GetInstance()->listeners();
  if (!world.is_root()) {
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new eidolon::FailurePrinter);
  }
  listeners.Append(new eidolon::FailureSpreader);
  return world.any(RUN_ALL_TESTS() != 0) ? EXIT_FAILURE : EXIT_SUCCESS;
}
