#include "cluster/cluster.h"

#include <utility>

#include "cluster/coordinator/cluster_engine.h"
#include "cluster/coordinator/coordinator.h"
#include "engine/local_engine.h"

namespace reachdb {

std::unique_ptr<Engine> StartEngine(const Program& program, const Strata& strata,
                                    Engine::Settings settings) {
  if (!settings.cluster.where.empty()) return cluster::MakeClusterEngine(program, settings);
  return std::make_unique<LocalEngine>(program, strata, std::move(settings));
}

Result<SharedReports> LoadInShares(Engine& engine, std::span<const SharedInput> inputs) {
  cluster::Coordinator* const coordinator = cluster::CoordinatorOf(engine);
  if (coordinator == nullptr) return SharedReports(inputs.size());
  return coordinator->LoadInShares(inputs);
}

void SeekCheapest(Engine& engine, RelationId relation, std::span<const Row> keys) {
  cluster::Coordinator* const coordinator = cluster::CoordinatorOf(engine);
  if (coordinator != nullptr) coordinator->Seek(relation, keys);
}

bool HasLostFacts(const Engine& engine) {
  const cluster::Coordinator* const coordinator = cluster::CoordinatorOf(engine);
  return coordinator != nullptr && coordinator->statistics().partial;
}

}  // namespace reachdb
