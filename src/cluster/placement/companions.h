#pragma once

#include <string>
#include <utility>
#include <vector>

#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb::cluster {

// Recursions that can be computed as one stratum, and so share their steps and messages: pairs of
// relations, one from each. Those that are paired send rows, are alike in being minima, maxima or
// neither, and come after equally many others that send rows, so neither needs the other.
// The rules from `first_channel_rule` on stand for channels.
std::vector<std::pair<std::string, std::string>> FindCompanions(const Program& program,
                                                                const Strata& strata,
                                                                size_t first_channel_rule);

}  // namespace reachdb::cluster
