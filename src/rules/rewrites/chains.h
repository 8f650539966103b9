#pragma once

#include <optional>

#include "rules/program.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/turning.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// As FindTurning, also for a step that joins two rows, that tests the node where its link meets its
// call, or that wants two of its three nodes to differ. The turned rules may then have other rows
// than the written ones, but none that `interest` covers. `asked` are the columns that uses bind.
std::optional<Turning> FindTurningOfChains(const Program& program, const Component& component,
                                           const Interest& interest, ColumnSet asked);

}  // namespace reachdb::rewrites
