#include "engine/fixpoint/circuit.h"

#include <fmt/core.h>

#include <algorithm>

#include "rules/printing.h"

namespace reachdb {

Circuit::Circuit(const Stratum& stratum, Workspace& workspace)
    : recursive(stratum.recursive), workspace_(workspace) {
  for (const std::string& name : stratum.relations) members.push_back({workspace.catalog[name]});
  for (const size_t rule : stratum.rules) {
    Wire(clauses_.emplace_back(Resolve(workspace.program.rules[rule], workspace)));
  }
}

void Circuit::Wire(const Clause& clause) {
  const auto from = [&](Start::Kind kind, size_t goal = 0) {
    return Join(clause, {kind, goal}, workspace_);
  };
  Member& head = members[clause.head.relation->position().member];
  head.derivations.push_back(from(Start::Kind::kHead));
  if (head.table().valued()) head.candidates.push_back(from(Start::Kind::kHeadKey));
  if (std::ranges::none_of(clause.body, &Goal::recursive)) {
    sources.push_back(from(Start::Kind::kNothing));
  }
  for (size_t position = 0; position < clause.body.size(); ++position) {
    const Goal& goal = clause.body[position];
    if (goal.recursive) {
      members[goal.relation->position().member].consequences.push_back(
          from(Start::Kind::kGoal, position));
    } else if (goal.is_atom()) {
      inlets.push_back({*goal.relation, !goal.is_positive(), from(Start::Kind::kGoal, position)});
    }
  }
}

bool Circuit::InputsChanged() {
  return std::ranges::any_of(inlets, [](Inlet& inlet) { return inlet.relation.changed(); });
}

std::string Circuit::Explain() const {
  std::string text;
  for (const Clause& clause : clauses_) {
    const auto explain = [&](const std::string& title, Start start) {
      text += fmt::format("    {}: {}\n", title, Join(clause, start, workspace_).Explain());
    };
    text += fmt::format("  {}\n", ToText(*clause.rule));
    if (std::ranges::none_of(clause.body, &Goal::recursive)) explain("at load", {});
    for (size_t goal = 0; goal < clause.body.size(); ++goal) {
      if (!clause.body[goal].is_atom()) continue;
      explain("on a change in " + ToText(*clause.body[goal].source), {Start::Kind::kGoal, goal});
    }
    explain("to support a row", {Start::Kind::kHead});
  }
  return text;
}

}  // namespace reachdb
