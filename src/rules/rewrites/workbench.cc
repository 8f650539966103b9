#include "rules/rewrites/workbench.h"

#include <algorithm>
#include <utility>

#include "base/limits.h"
#include "rules/lowering.h"
#include "rules/operators.h"

namespace reachdb::rewrites {

std::vector<size_t> Component::Calls(const Rule& rule) const {
  std::vector<size_t> calls;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (Has(rule.body[position])) calls.push_back(position);
  }
  return calls;
}

ColumnSet Component::PersistentColumns() const {
  if (relations.size() > 1) return {};
  ColumnSet persistent = AllColumns(rules.front()->head.arguments.size());
  for (const Rule* rule : rules) {
    for (const size_t call : Calls(*rule))
      persistent &= PassedColumns(*rule, rule->body[call].atom);
  }
  return persistent;
}

bool Component::HasRoom() const {
  constexpr size_t kGuards = 8;
  return std::ranges::all_of(rules, [](const Rule* rule) {
    return rule->body.size() + rule->head.arguments.size() + kGuards <= kMaxBodyLiterals;
  });
}

Workbench::Workbench(Program& program, Strata strata)
    : program_(program), strata_(std::move(strata)), roots_(Roots(program)) {
  for (Rule& rule : std::exchange(program.rules, {})) Add(std::move(rule));
}

Component Workbench::Describe(const Stratum& stratum) {
  Component component{.name = stratum.relations.front(),
                      .relations = {stratum.relations.begin(), stratum.relations.end()},
                      .recursive = stratum.recursive};
  for (const size_t position : stratum.rules) component.rules.push_back(&rules_[position]);
  for (const std::string& name : stratum.relations) {
    component.has_root |= roots_.contains(name);
    for (const Use& use : uses_[name]) {
      const std::string& user = use.rule->head.relation;
      if (!component.relations.contains(user) && !retired_.contains(user)) {
        component.uses.push_back(use);
      }
    }
  }
  return component;
}

Rule& Workbench::Add(Rule rule) {
  Rule& added = rules_.emplace_back(std::move(rule));
  rules_of_[added.head.relation].push_back(&added);
  for (size_t position = 0; position < added.body.size(); ++position) {
    const Literal& literal = added.body[position];
    if (literal.is_atom()) uses_[literal.atom.relation].push_back({&added, position});
  }
  return added;
}

void Workbench::Retire(const Component& component) {
  retired_.insert(component.relations.begin(), component.relations.end());
}

void Workbench::Finish() {
  for (Rule& rule : rules_) {
    if (!retired_.contains(rule.head.relation)) program_.rules.push_back(std::move(rule));
  }
}

std::set<std::string> RelationsOverRecursion(const Program& program, const Strata& strata) {
  std::set<std::string> found;
  const auto reads_found = [&](size_t rule) {
    return std::ranges::any_of(program.rules[rule].body, [&](const Literal& literal) {
      return found.contains(literal.atom.relation);
    });
  };
  for (const Stratum& stratum : strata) {
    if (stratum.recursive || std::ranges::any_of(stratum.rules, reads_found)) {
      found.insert(stratum.relations.begin(), stratum.relations.end());
    }
  }
  return found;
}

bool IsSearch(const Program& program, const Stratum& stratum) {
  return stratum.recursive && stratum.relations.size() == 1 &&
         program.relations.at(stratum.relations.front()).is_guard;
}

bool AssumeNever(const Component& component, const Rule& rule, const Expr& term, Expr breach,
                 std::vector<Hazard>& hazards) {
  if (term.is_constant()) return !IsTrue(*EvaluateConstant(breach));
  const auto is_term = [&](const Expr& argument) { return SameExpression(argument, term); };
  const auto source = std::ranges::find_if(rule.body, [&](const Literal& literal) {
    return literal.is_positive() && !component.Has(literal) &&
           std::ranges::any_of(literal.atom.arguments, is_term);
  });
  if (source == rule.body.end()) return false;
  hazards.push_back({*source, Literal::Condition(std::move(breach))});
  return true;
}

void AssumeOfExit(const Component& component, const Rule& exit, const Expr& term, Expr breach,
                  std::vector<Hazard>& hazards) {
  if (AssumeNever(component, exit, term, breach, hazards)) return;
  hazards.emplace_back(exit.body).push_back(Literal::Condition(std::move(breach)));
}

}  // namespace reachdb::rewrites
