#pragma once

#include <memory>

#include "engine/engine.h"

namespace reachdb::cluster {

// An engine whose rows are on the nodes that `settings.cluster` names. They start when first
// needed. `core` outlives it.
std::unique_ptr<Engine> MakeClusterEngine(const Program& core, const Engine::Settings& settings);

}  // namespace reachdb::cluster
