#include "rules/lowering.h"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "rules/admission.h"
#include "rules/aggregates.h"
#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb {
namespace {

void FlattenBody(Rule& rule) {
  FreshVariables fresh(rule);
  for (Literal& literal : std::exchange(rule.body, {})) {
    if (!literal.is_atom()) {
      for (const Expr* conjunct : Conjuncts(literal.condition)) {
        rule.body.push_back(Literal::Condition(*conjunct));
      }
      continue;
    }
    for (Expr& argument : literal.atom.arguments) NameCall(argument, fresh, rule.body);
    rule.body.push_back(std::move(literal));
  }
}

// Returns the name of the twin.
std::string AddBaseTwin(Program& program, const std::string& name) {
  Relation& derived = program.relations.at(name);
  std::string twin_name = AddHelper(program, name, "facts", derived.columns);
  Relation& twin = program.relations.at(twin_name);
  std::swap(twin.accepts_facts, derived.accepts_facts);
  std::swap(twin.key, derived.key);
  std::swap(twin.lifetime, derived.lifetime);
  std::swap(twin.requires_file, derived.requires_file);
  twin.address = derived.address;
  const size_t arity = derived.columns.size();
  program.rules.push_back({.head = GeneralAtom(name, arity, derived.span),
                           .body = {Literal::Positive(GeneralAtom(twin_name, arity, derived.span))},
                           .span = derived.span});
  // Earlier rules win a choice, and facts go before them all.
  if (!derived.admission.choices.empty())
    std::ranges::rotate(program.rules, program.rules.end() - 1);
  return twin_name;
}

std::map<std::string, std::string> SeparateFacts(Program& program) {
  std::map<std::string, std::string> bases;
  for (const auto& [name, relation] : program.relations) {
    if (relation.accepts_facts) bases.emplace(name, name);
  }
  const RulesByHead index = IndexRules(program);
  for (auto& [name, base] : bases) {
    if (index.contains(name) || !HoldsJustWhatIsGiven(program.relations.at(name))) {
      base = AddBaseTwin(program, name);
    }
  }
  return bases;
}

}  // namespace

std::map<std::string, std::string> Lower(Program& program) {
  std::ranges::for_each(program.rules, FlattenBody);
  std::map<std::string, std::string> bases = SeparateFacts(program);
  LowerAdmission(program);
  LowerAggregates(program);
  return bases;
}

std::set<std::string> Roots(const Program& program) {
  std::set<std::string> roots;
  for (const View& view : program.outputs) roots.insert(view.relation);
  for (const auto& [name, relation] : program.relations) {
    if (relation.is_constraint) roots.insert(name);
  }
  return roots;
}

void DropUnneeded(Program& program) {
  const RulesByHead index = IndexRules(program);
  std::set<std::string> needed;
  std::vector<const std::vector<size_t>*> pending;
  const auto need = [&](const std::string& name) {
    if (!needed.insert(name).second) return;
    if (const auto rules = index.find(name); rules != index.end()) {
      pending.push_back(&rules->second);
    }
  };
  std::ranges::for_each(Roots(program), need);
  while (!pending.empty()) {
    const std::vector<size_t>& rules = *pending.back();
    pending.pop_back();
    for (const size_t rule : rules) {
      for (const Literal& literal : program.rules[rule].body) {
        if (literal.is_atom()) need(literal.atom.relation);
      }
    }
  }
  std::erase_if(program.rules,
                [&](const Rule& rule) { return !needed.contains(rule.head.relation); });
  std::erase_if(program.relations, [&](const auto& entry) {
    return !entry.second.accepts_facts && !needed.contains(entry.first);
  });
}

}  // namespace reachdb
