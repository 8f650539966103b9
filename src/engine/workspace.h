#pragma once

#include <cstdint>
#include <functional>
#include <utility>

#include "engine/sharing.h"
#include "engine/stored_relations.h"
#include "engine/watchdog.h"
#include "store/value_pool.h"

namespace reachdb {

// What all the parts of one engine share.
struct Workspace {
  Workspace(const Program& rules, const Strata& strata, Limits limits,
            std::function<bool(const Progress&)> on_progress)
      : program(rules),
        catalog(rules, strata),
        watchdog(catalog, pool, limits, std::move(on_progress)) {}

  const Program& program;
  ValuePool pool;
  StoredRelations catalog;
  Watchdog watchdog;
  Sharing* sharing = nullptr;  // Set on a node of a cluster.

  uint64_t rows_touched = 0;
  uint64_t join_epoch = 0;  // Counts runs of joins. See GroupIndex::CatchUp.

  // If set, is told of each expansion of a row of `watched`. Returning false ends the work.
  std::function<bool(RowId)> on_expansion;
  const StoredRelation* watched = nullptr;
};

// Thrown when Workspace::on_expansion has seen enough.
struct StopEarly : std::exception {};

}  // namespace reachdb
