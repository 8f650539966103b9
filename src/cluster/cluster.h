#pragma once

#include <memory>

#include "engine/engine.h"

namespace reachdb {

// An engine that runs where `settings.cluster` says. `program` is in core form (rules/lowering.h),
// and outlives it. A cluster that cannot be reached shows in its health.
std::unique_ptr<Engine> StartEngine(const Program& program, const Strata& strata,
                                    Engine::Settings settings);

}  // namespace reachdb
