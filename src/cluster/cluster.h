#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/engine.h"
#include "formats/shares.h"

namespace reachdb {

// An engine that runs where `settings.cluster` says. `program` is in core form (rules/lowering.h),
// and outlives it. A cluster that cannot be reached shows in its health.
std::unique_ptr<Engine> StartEngine(const Program& program, const Strata& strata,
                                    Engine::Settings settings);

// A table whose rows can go into a base relation in any order, with nothing else to attend to.
struct SharedInput {
  RelationId relation = 0;
  std::string name;      // As TableFile takes it.
  TableOptions options;  // With the expected columns.
};

using SharedReports = std::vector<std::optional<ShareReport>>;

// During the load, has the nodes of `engine` read the inputs all at once, if it has nodes that
// share this process's files. An input with no report has not been loaded, and is the caller's to
// read.
Result<SharedReports> LoadInShares(Engine& engine, std::span<const SharedInput> inputs);

// Before a load that is watched (Engine::WatchExpansion): the watcher will stop at the cheapest row
// of `relation` with one of these keys, so nodes need not go much further. The relation is a
// minimum of its last column, whose values are not negative. One process needs no telling.
void SeekCheapest(Engine& engine, RelationId relation, std::span<const Row> keys);

// As Statistics::partial, as far as is known without asking the nodes.
bool HasLostFacts(const Engine& engine);

}  // namespace reachdb
