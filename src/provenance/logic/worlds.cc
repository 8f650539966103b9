#include "provenance/logic/worlds.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/text.h"
#include "base/values.h"
#include "provenance/engine_graph.h"
#include "provenance/logic/limits.h"
#include "provenance/subgraph.h"

namespace reachdb::provenance {
namespace {

std::set<RelationId> RelationsOf(const Odds& odds) {
  std::set<RelationId> relations;
  for (const auto& entry : odds) relations.insert(entry.first);
  return relations;
}

std::vector<const BaseFact*> PointersTo(const FactList& facts) {
  std::vector<const BaseFact*> pointers;
  pointers.reserve(facts.size());
  for (const BaseFact& fact : facts) pointers.push_back(&fact);
  return pointers;
}

}  // namespace

// The engine is without some facts for as long as this lives.
class Worlds::Loss {
 public:
  Loss(Worlds& worlds, std::span<const BaseFact* const> lost) : engine_(worlds.engine_) {
    worlds.overhead_ += lost.size() + kRowsPerWorld;
    Status status = engine_.Spend(lost.size() + kRowsPerWorld);
    if (!status.ok()) Effort::Fail(status.error());
    if (lost.empty()) return;
    for (const BaseFact* fact : lost) engine_.Erase(fact->relation, fact->row);
    status = engine_.Propagate();
    if (status.ok()) return;
    engine_.Rollback();
    Error error = status.error();
    const BaseFact& first = *lost.front();
    error.message +=
        fmt::format(", on trying the loss of {}{}",
                    Quoted(FactText(worlds.layout_.InfoOf(first.relation).name, first.row)),
                    lost.size() > 1 ? " and " + Counted(lost.size() - 1, "other fact") : "");
    Effort::Fail(std::move(error));
  }
  Loss(const Loss&) = delete;
  Loss& operator=(const Loss&) = delete;
  ~Loss() { engine_.Rollback(); }

 private:
  Engine& engine_;
};

Worlds::Worlds(const Layout& layout, Engine& engine, uint32_t relation, Row row, Odds odds)
    : layout_(layout),
      engine_(engine),
      relation_(relation),
      row_(std::move(row)),
      odds_(std::move(odds)),
      reliance_(AssessReliance(layout, engine, relation, RelationsOf(odds_))),
      touched_at_start_(engine.statistics().rows_touched) {}

FactList Worlds::Suspects() const {
  FactList facts;
  for (const RelationId base : reliance_.bases) {
    engine_.Scan(base, layout_.stored(base).declared->columns.size(),
                 [&](const Row& row) { facts.push_back({base, row}); });
  }
  std::ranges::sort(facts);
  return facts;
}

bool Worlds::HoldsWithout(std::span<const BaseFact* const> lost) {
  const Loss loss(*this, lost);
  return EngineGraph(layout_, engine_).Find(relation_, row_).has_value();
}

bool Worlds::HoldsWithout(const FactList& lost) { return HoldsWithout(PointersTo(lost)); }

std::optional<Worlds::Derivations> Worlds::DerivationsWithout(const FactList& lost) {
  const Loss loss(*this, PointersTo(lost));
  EngineGraph graph(layout_, engine_);
  const std::optional<Node> root = graph.Find(relation_, row_);
  if (!root) return std::nullopt;
  const Result<Subgraph> subgraph = Extract(graph, {&*root, 1});
  if (!subgraph.ok()) Effort::Fail(subgraph.error());
  overhead_ += subgraph->premises.size();

  const auto base_fact = [&](uint32_t fact) {
    const Node node = subgraph->nodes[fact];
    return BaseFact{*layout_.shown(graph.RelationOf(node)).base, graph.RowOf(node)};
  };
  std::vector<double> chances(subgraph->size());
  for (uint32_t fact = 0; fact < chances.size(); ++fact) {
    if (!subgraph->is_base[fact]) continue;
    const BaseFact given = base_fact(fact);
    chances[fact] = odds_.contains(given.relation) ? ChanceOf(given) : 1;
  }
  Derivations derivations = {.circuit = Circuit(*subgraph, chances, subgraph->roots)};
  for (const Gate input : derivations.circuit.inputs()) {
    derivations.facts.push_back(base_fact(derivations.circuit.FactOf(input)));
  }
  derivations.has_caveats = std::ranges::any_of(
      subgraph->steps, [](const Subgraph::Step& step) { return step.caveats.any(); });
  return derivations;
}

FactList Worlds::Derivations::FactsOf(const Gates& inputs) const {
  FactList chosen;
  for (const Gate input : inputs) chosen.push_back(facts[circuit.PlaceOf(input)]);
  return chosen;
}

uint64_t Worlds::work() const {
  return overhead_ + engine_.statistics().rows_touched - touched_at_start_;
}

}  // namespace reachdb::provenance
