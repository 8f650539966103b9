#pragma once

#include <vector>

#include "cli/command.h"
#include "cli/program_flags.h"
#include "reachdb/options.h"

namespace reachdb {

// --cluster and all its settings.
std::vector<Flag> ClusterFlags(ProgramSettings& settings);
// Those of them that say how to reach a NATS server, which a worker takes too.
std::vector<Flag> NatsFlags(Cluster& cluster);

}  // namespace reachdb
