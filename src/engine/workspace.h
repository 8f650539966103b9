#pragma once

#include <cstdint>
#include <functional>
#include <memory>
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
        own_pool(std::make_unique<ValuePool>()),
        pool(*own_pool),
        catalog(rules, strata),
        watchdog(catalog, pool, limits, std::move(on_progress)) {}

  // For one thread of a Crew. It has its own relations for `stratum`, and no limits.
  Workspace(Workspace& shared, const Stratum& stratum,
            std::function<bool(const Progress&)> on_progress)
      : program(shared.program),
        pool(shared.pool),
        catalog(shared.catalog, stratum),
        watchdog(catalog, pool, {.max_rows = ~uint64_t{0}, .max_memory_bytes = ~uint64_t{0}},
                 std::move(on_progress)) {}

  const Program& program;
  std::unique_ptr<ValuePool> own_pool;
  ValuePool& pool;
  StoredRelations catalog;
  Watchdog watchdog;
  Sharing* sharing = nullptr;  // Set on a node of a cluster.

  unsigned threads = 1;
  // Starting them pays only for a stratum of so much work, in the watchdog's units. Tests lower it.
  static inline uint64_t least_work_for_threads = 100'000;

  uint64_t rows_touched = 0;
  uint64_t rows_touched_on_threads = 0;
  uint64_t join_epoch = 0;  // Counts runs of joins. See GroupIndex::CatchUp.

  // If set, is told of each expansion of a row of `watched`. Returning false ends the work.
  std::function<bool(RowId)> on_expansion;
  const StoredRelation* watched = nullptr;
};

// Thrown when Workspace::on_expansion has seen enough.
struct StopEarly : std::exception {};

}  // namespace reachdb
