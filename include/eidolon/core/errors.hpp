#pragma once

#include <stdexcept>

namespace eidolon {

// Both errors must be thrown on every rank at once, so that one rank reports them and none hangs.
// Code that can fail on some ranks only runs inside Communicator::agree.

/// The user's input is wrong: exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The run cannot go on: exit status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace eidolon
