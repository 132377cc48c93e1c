#pragma once

#include "eidolon/comm/communicator.hpp"
#include "eidolon/driver/command_line.hpp"

namespace eidolon {

/// Does what the command line asks, and returns the exit status. Collective.
int run(const CommandLine& command, const Communicator& comm);

}  // namespace eidolon
