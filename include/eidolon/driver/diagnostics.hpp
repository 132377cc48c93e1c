#pragma once

#include "eidolon/driver/settings.hpp"
#include "eidolon/io/history.hpp"
#include "eidolon/io/run_state.hpp"

namespace eidolon {

/// The row of history.csv for a state between coarse steps, in the namelist's units. Collective.
[[nodiscard]] HistoryRow measure(const RunState& state, const Settings& settings);

}  // namespace eidolon
