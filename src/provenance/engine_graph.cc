#include "provenance/engine_graph.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "base/check.h"
#include "provenance/limits.h"

namespace reachdb::provenance {
namespace {

// A total's rule has one atom, and a row of it for each member of the group.
bool IsPremise(const Layout::Step& step, size_t position) {
  return step.is_premise[step.caveats.total ? 0 : position];
}

}  // namespace

Row EngineGraph::ShownRow(FactId row) const {
  Row values = engine_->Read(row);
  values.resize(layout_->InfoOf(row.relation).columns.size());
  return values;
}

Node EngineGraph::NodeOf(FactId row) {
  const auto next = static_cast<Node>(facts_.size());
  const auto [entry, is_new] = by_id_.try_emplace((uint64_t{row.relation} << 32) | row.row, next);
  if (!is_new) return entry->second;
  if (const uint32_t relation = Stored(row).shown; !layout_->shown(relation).is_plain) {
    entry->second = by_row_.try_emplace({relation, ShownRow(row)}, next).first->second;
  }
  if (entry->second == next) facts_.push_back(row);
  return entry->second;
}

std::vector<FactId> EngineGraph::RowsOf(uint32_t relation, const Row& row) const {
  std::vector<size_t> leading(row.size());
  std::iota(leading.begin(), leading.end(), 0);
  std::vector<FactId> rows;
  for (const RelationId form : layout_->shown(relation).forms) {
    const std::vector<FactId> found = engine_->SelectFacts(form, leading, row);
    rows.insert(rows.end(), found.begin(), found.end());
  }
  return rows;
}

std::optional<Node> EngineGraph::Find(uint32_t relation, const Row& row) {
  const std::vector<FactId> rows = RowsOf(relation, row);
  return rows.empty() ? std::nullopt : std::optional(NodeOf(rows.front()));
}

std::vector<Node> EngineGraph::FactsOf(uint32_t relation) {
  const Layout::Shown& shown = layout_->shown(relation);
  std::vector<Node> nodes;
  for (const RelationId form : shown.forms) {
    engine_->ScanFacts(form, [&](FactId row) { nodes.push_back(NodeOf(row)); });
  }
  if (shown.is_plain) return nodes;
  std::ranges::sort(nodes);
  nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
  return nodes;
}

bool EngineGraph::IsBase(Node fact) const {
  const std::optional<RelationId>& base = layout_->shown(RelationOf(fact)).base;
  if (!base || engine_->Count(*base) == 0) return false;
  return facts_[fact].relation == *base || engine_->Lookup(*base, RowOf(fact)).has_value();
}

// Whether the engine's derivations of the fact are the graph's, with no merging and no splicing.
bool EngineGraph::IsDirect(Node fact) const {
  return layout_->shown(RelationOf(fact)).is_plain && !Stored(facts_[fact]).reads_hidden;
}

Status EngineGraph::ForEachDerivation(Node fact, const DerivationVisitor& visit) {
  if (!relations()[RelationOf(fact)].has_rules) return {};
  if (!IsDirect(fact)) {
    return ForEachTraced(
        fact, [&](const Derivation& derivation, std::vector<Match>&) { return visit(derivation); });
  }
  const auto pass_on = [this, &visit](size_t rule, std::span<const FactId> rows) {
    const Layout::Step& step = layout_->step(rule);
    if (step.only_copies) return true;
    premises_.clear();
    for (const FactId row : rows) premises_.push_back(NodeOf(row));
    return visit({step.rule, step.caveats, premises_});
  };
  return engine_->ForEachDerivation(facts_[fact], pass_on);
}

Result<std::vector<EngineGraph::Match>> EngineGraph::MatchesOf(Node fact,
                                                               const Derivation& derivation) {
  std::vector<Match> matches;
  REACHDB_TRY(ForEachTraced(fact, [&](const Derivation& other, std::vector<Match>& trace) {
    if (other.rule == derivation.rule && std::ranges::equal(other.premises, derivation.premises)) {
      matches = std::move(trace);
    }
    return matches.empty();
  }));
  return matches;
}

Result<std::vector<EngineGraph::Match>> EngineGraph::Matches(FactId row, size_t most) {
  std::vector<Match> matches;
  REACHDB_TRY(engine_->ForEachDerivation(row, [&](size_t rule, std::span<const FactId> rows) {
    if (!layout_->step(rule).only_copies)
      matches.push_back({rule, row, {rows.begin(), rows.end()}});
    return matches.size() < most;
  }));
  return matches;
}

Status EngineGraph::ForEachTraced(Node fact, const TracedVisitor& visit) {
  const uint32_t relation = RelationOf(fact);
  const std::vector<FactId> rows =
      layout_->shown(relation).is_plain ? std::vector{facts_[fact]} : RowsOf(relation, RowOf(fact));
  std::set<std::pair<uint32_t, std::vector<Node>>> seen;
  for (const FactId row : rows) {
    REACHDB_ASSIGN(std::vector<Match> matches, Matches(row, kMaxProvenanceEdges));
    if (matches.size() == kMaxProvenanceEdges) return TooManyEdges();
    for (Match& match : matches) {
      Derivation derivation{.rule = layout_->step(match.rule).rule};
      std::vector<Match> trace = {std::move(match)};
      REACHDB_TRY(Splice(trace, derivation));
      if (seen.emplace(derivation.rule, premises_).second && !visit(derivation, trace)) return {};
    }
  }
  return {};
}

void EngineGraph::PushPremises(const Match& match, std::vector<FactId>& stack) const {
  for (size_t position = match.rows.size(); position-- > 0;) {
    if (IsPremise(layout_->step(match.rule), position)) stack.push_back(match.rows[position]);
  }
}

// A helper's row gives way to its premises if it has one derivation. A total that is joined with
// other rows stays, as each of those would repeat its whole group.
Status EngineGraph::Splice(std::vector<Match>& trace, Derivation& derivation) {
  premises_.clear();
  std::vector<FactId> stack;
  PushPremises(trace.front(), stack);
  while (!stack.empty()) {
    const FactId row = stack.back();
    stack.pop_back();
    std::vector<Match> matches;
    if (layout_->InfoOf(row.relation).is_helper && !Stored(row).recursive) {
      REACHDB_ASSIGN(matches, Matches(row, 2));
    }
    const bool is_alone = stack.empty() && premises_.empty();
    if (matches.size() != 1 || (layout_->step(matches[0].rule).caveats.total && !is_alone)) {
      premises_.push_back(NodeOf(row));
    } else {
      PushPremises(trace.emplace_back(std::move(matches[0])), stack);
    }
    if (premises_.size() + trace.size() > kMaxProvenanceEdges) return TooManyEdges();
  }
  for (const Match& match : trace) {
    const Caveats& caveats = layout_->step(match.rule).caveats;
    derivation.caveats.negation |= caveats.negation;
    derivation.caveats.total |= caveats.total;
    derivation.caveats.extreme |= caveats.extreme;
  }
  derivation.premises = premises_;
  return {};
}

}  // namespace reachdb::provenance
