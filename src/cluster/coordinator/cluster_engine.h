#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "engine/engine.h"

namespace reachdb::cluster {

// An engine whose rows are on the nodes that `settings.cluster` names. They start when first
// needed. `core` outlives it.
std::unique_ptr<Engine> MakeClusterEngine(const Program& core, const Engine::Settings& settings);

// Has each node append its rows to the file at `path`, and tells whether all could. Only for nodes
// that share files. False if `engine` has no nodes.
bool AppendShares(Engine& engine, RelationId relation, size_t leading_columns,
                  const std::string& path);

class Coordinator;

// Null if `engine` has no nodes.
Coordinator* CoordinatorOf(const Engine& engine);

}  // namespace reachdb::cluster
