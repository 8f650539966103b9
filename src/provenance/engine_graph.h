#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "engine/engine.h"
#include "provenance/graph.h"
#include "provenance/layout.h"

namespace reachdb::provenance {

// The graph of the rows that an engine holds.
class EngineGraph final : public Graph {
 public:
  // One match of one of the engine's rules.
  struct Match {
    size_t rule = 0;  // A position in Program::rules.
    FactId head;
    std::vector<FactId> rows;  // As Engine::ForEachDerivation gives them.
  };

  // Both must outlive this.
  EngineGraph(const Layout& layout, Engine& engine) : layout_(&layout), engine_(&engine) {}

  const std::vector<RelationInfo>& relations() const override { return layout_->relations(); }
  const std::vector<RuleInfo>& rules() const override { return layout_->rules(); }
  std::optional<Node> Find(uint32_t relation, const Row& row) override;
  std::vector<Node> FactsOf(uint32_t relation) override;
  Status ForEachDerivation(Node fact, const DerivationVisitor& visit) override;
  size_t size() const override { return facts_.size(); }
  uint32_t RelationOf(Node fact) const override { return Stored(facts_[fact]).shown; }
  Row RowOf(Node fact) const override { return ShownRow(facts_[fact]); }
  bool IsBase(Node fact) const override;
  Status Spend(uint64_t steps) override { return engine_->Spend(steps); }

  // The matches behind a derivation of `fact`: its own, then those of the helpers spliced into it.
  Result<std::vector<Match>> MatchesOf(Node fact, const Derivation& derivation);

  const Layout& layout() const { return *layout_; }
  Engine& engine() const { return *engine_; }

 private:
  using TracedVisitor = std::function<bool(const Derivation&, std::vector<Match>& trace)>;

  const Layout::Stored& Stored(FactId row) const { return layout_->stored(row.relation); }
  Row ShownRow(FactId row) const;
  Node NodeOf(FactId row);
  std::vector<FactId> RowsOf(uint32_t relation, const Row& row) const;
  bool IsDirect(Node fact) const;

  Status ForEachTraced(Node fact, const TracedVisitor& visit);
  Result<std::vector<Match>> Matches(FactId row, size_t most);
  Status Splice(std::vector<Match>& trace, Derivation& derivation);
  void PushPremises(const Match& match, std::vector<FactId>& stack) const;

  const Layout* layout_;
  Engine* engine_;
  std::vector<FactId> facts_;  // For each node, the first row that was met for it.
  HashMap<uint64_t, Node> by_id_;
  std::map<std::pair<uint32_t, Row>, Node> by_row_;  // For the relations that are not plain.
  std::vector<Node> premises_;
};

}  // namespace reachdb::provenance
