#include "cluster/cluster.h"

#include <utility>

#include "engine/local_engine.h"

namespace reachdb {

std::unique_ptr<Engine> StartEngine(const Program& program, const Strata& strata,
                                    Engine::Settings settings) {
  return std::make_unique<LocalEngine>(program, strata, std::move(settings));
}

}  // namespace reachdb
