#pragma once

#include "eidolon/comm/communicator.hpp"

namespace eidolon {

/// All ranks of the test process. Every rank runs every test, in the same order.
const Communicator& test_world();

}  // namespace eidolon
