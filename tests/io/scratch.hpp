#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include "support/world.hpp"

namespace eidolon {

/// A test with an empty folder that all ranks share.
class ScratchTest : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = std::filesystem::temp_directory_path() / "eidolon-XXXXXX";
    if (comm.is_root() && mkdtemp(name.data()) == nullptr) Communicator::abort(EXIT_FAILURE);
    comm.broadcast(name);
    path = std::filesystem::path(name) / "sample";
  }

  void TearDown() override {
    comm.barrier();
    if (comm.is_root()) std::filesystem::remove_all(path.parent_path());
  }

  void save(const std::string& bytes) const {
    comm.barrier();
    if (comm.is_root()) std::ofstream(path, std::ios::binary) << bytes;
    comm.barrier();
  }

  [[nodiscard]] std::string load() const {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    comm.barrier();
    return bytes.str();
  }

  const Communicator& comm = test_world();
  std::filesystem::path path;  ///< A file's name in the folder.
};

/// The message of the Error that `action` throws. EXPECT_THAT with Throws would repeat the action on failure,
/// on one rank alone.
template <class Error, class Action>
std::string message_of(const Action& action) {
  try {
    (void)action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace eidolon
