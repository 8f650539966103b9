#pragma once

#include <span>
#include <vector>

#include "bdd/bdd.h"
#include "engine/ledger/ledger.h"

namespace reachdb {

// What DepthFirstOrder is compared with. Each gives a variable for each edge, after all others.
std::vector<bdd::Variable> AddAsTheyArrive(bdd::Manager& manager,
                                           std::span<const Ledger::Input> edges);
std::vector<bdd::Variable> AddBreadthFirst(bdd::Manager& manager,
                                           std::span<const Ledger::Input> edges);

}  // namespace reachdb
