#include "cluster/cluster.h"

#include <utility>

#include "cluster/coordinator/cluster_engine.h"
#include "engine/local_engine.h"

namespace reachdb {

std::unique_ptr<Engine> StartEngine(const Program& program, const Strata& strata,
                                    Engine::Settings settings) {
  if (!settings.cluster.where.empty()) return cluster::MakeClusterEngine(program, settings);
  return std::make_unique<LocalEngine>(program, strata, std::move(settings));
}

}  // namespace reachdb
