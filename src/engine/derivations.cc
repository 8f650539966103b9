#include "engine/derivations.h"

namespace reachdb {
namespace {

// The rows of a group are found from its key alone, whatever its total.
Clause ResolveForSearch(const Rule& rule, Workspace& workspace) {
  Clause clause = Resolve(rule, workspace);
  if (rule.aggregates.empty()) return clause;
  clause.head.key[rule.aggregates.front().column] = static_cast<Register>(clause.mentions.size());
  clause.initial_cells.emplace_back();
  clause.initial_bindings.push_back(Binding::kUnbound);
  clause.mentions.push_back(1);
  return clause;
}

}  // namespace

DerivationFinder::Finder::Finder(const Rule& rule, size_t position, Workspace& workspace)
    : rule_position(position),
      clause(ResolveForSearch(rule, workspace)),
      join(clause, {Start::Kind::kHead}, workspace) {}

DerivationFinder::DerivationFinder(Workspace& workspace)
    : workspace_(workspace),
      rules_(workspace.program.relations.size()),
      finders_(workspace.program.relations.size()) {
  for (size_t position = 0; const Rule& rule : workspace.program.rules) {
    if (!rule.removes) rules_[workspace.catalog.IdOf(rule.head.relation)].push_back(position);
    ++position;
  }
}

void DerivationFinder::ForEach(FactId fact, const Engine::DerivationVisitor& visit) {
  std::list<Finder>& finders = finders_[fact.relation];
  while (finders.size() < rules_[fact.relation].size()) {
    const size_t position = rules_[fact.relation][finders.size()];
    finders.emplace_back(workspace_.program.rules[position], position, workspace_);
  }
  for (Finder& finder : finders) {
    const bool is_total = !finder.clause.rule->aggregates.empty();
    premises_.clear();
    const auto on_match = [&](const Frame& match) {
      if (!is_total) premises_.clear();
      for (size_t goal = 0; goal < finder.clause.body.size(); ++goal) {
        if (!finder.clause.body[goal].is_positive()) continue;
        premises_.push_back(
            {finder.clause.body[goal].relation->position().id, match.premise(goal)});
      }
      return is_total || visit(finder.rule_position, premises_);
    };
    if (!finder.join.ForEachMatch(fact.row, {.exhaustive = true}, on_match)) return;
    if (is_total) visit(finder.rule_position, premises_);
  }
}

}  // namespace reachdb
