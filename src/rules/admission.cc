#include "rules/admission.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "rules/editing.h"

namespace reachdb {
namespace {

// Moves the rules of `name`, and what decides among their rows, to a new helper. Returns its name.
std::string SetRulesAside(Program& program, const std::string& name, std::string_view role) {
  Relation& relation = program.relations.at(name);
  std::string helper = AddHelper(program, name, role, relation.columns);
  std::swap(program.relations.at(helper).admission, relation.admission);
  std::swap(program.relations.at(helper).best, relation.best);
  for (Rule& rule : program.rules) {
    if (rule.head.relation == name && !rule.removes) rule.head.relation = helper;
  }
  return helper;
}

// Each element walks the given pairs, either way. Cost: a class's elements times its given pairs.
void LowerEquivalence(Program& program, const std::string& name) {
  const std::string given = SetRulesAside(program, name, "pairs");
  const Span span = program.relations.at(name).span;
  const auto pair = [&](const std::string& relation, const char* first, const char* second) {
    return Atom{relation, {Expr::Variable(first, span), Expr::Variable(second, span)}, span};
  };
  const auto add = [&](Atom head, const std::vector<Atom>& premises) {
    Rule rule{.head = std::move(head), .span = span};
    for (const Atom& premise : premises) rule.body.push_back(Literal::Positive(premise));
    program.rules.push_back(std::move(rule));
  };
  add(pair(name, "x", "x"), {pair(given, "x", "_")});
  add(pair(name, "x", "x"), {pair(given, "_", "x")});
  add(pair(name, "x", "z"), {pair(name, "x", "y"), pair(given, "y", "z")});
  add(pair(name, "x", "z"), {pair(name, "x", "y"), pair(given, "z", "y")});
}

// Splits `name` into its candidates and those of them that are beaten. `cycle` is its stratum. If
// that derives rows from `name`, a candidate must also leave the recursion as soon as it is beaten.
void LowerSubsumption(Program& program, const std::string& name,
                      const std::set<std::string>& cycle) {
  const std::string candidates = SetRulesAside(program, name, "candidates");
  const Relation& relation = program.relations.at(name);
  const std::string beaten = AddHelper(program, name, "beaten", relation.columns);
  bool feeds_back = false;
  Span span;
  for (Rule& rule : program.rules) {
    const bool subsumes = rule.removes && rule.head.relation == name;
    if (!cycle.contains(rule.head.relation) && rule.head.relation != candidates) continue;
    for (Literal& literal : rule.body) {
      if (literal.atom.relation != name) continue;
      literal.atom.relation = candidates;
      feeds_back |= !subsumes;
    }
    if (!subsumes) continue;
    rule.head.relation = beaten;
    rule.removes = false;
    span = rule.span;
  }
  const auto all = [&](const std::string& of) {
    return GeneralAtom(of, relation.columns.size(), span);
  };
  program.rules.push_back(
      {.head = all(name),
       .body = {Literal::Positive(all(candidates)), Literal::Negated(all(beaten))},
       .span = span});
  if (!feeds_back) return;
  program.rules.push_back({.head = all(candidates),
                           .body = {Literal::Positive(all(beaten))},
                           .span = span,
                           .removes = true});
}

std::set<std::string> CycleThrough(const Program& program, const std::string& name) {
  const Result<Strata> strata = Stratify(program);
  REACHDB_CHECK(strata.ok());
  const auto home = std::ranges::find_if(*strata, [&](const Stratum& stratum) {
    return std::ranges::count(stratum.relations, name) > 0;
  });
  return {home->relations.begin(), home->relations.end()};
}

bool DependsOnOrder(const Program& program, const Rule& rule) {
  const Admission& admission = program.relations.at(rule.head.relation).admission;
  return rule.removes || !admission.is_open();
}

}  // namespace

bool HoldsJustWhatIsGiven(const Relation& relation) {
  return !relation.best && !relation.is_equivalence &&
         (relation.admission.is_open() || relation.admission.folds_rounds);
}

void LowerAdmission(Program& program) {
  std::vector<std::string> equivalences;
  for (auto& [name, relation] : program.relations) {
    if (std::exchange(relation.is_equivalence, false)) equivalences.push_back(name);
  }
  for (const std::string& name : equivalences) LowerEquivalence(program, name);
  std::set<std::string> subsumed;
  for (const Rule& rule : program.rules) {
    if (rule.removes) subsumed.insert(rule.head.relation);
  }
  for (const std::string& name : subsumed) {
    LowerSubsumption(program, name, CycleThrough(program, name));
  }
}

bool HoldsBeatenRows(std::string_view relation) { return relation.ends_with("?beaten"); }

bool NeedsRounds(const Program& program, const Stratum& stratum) {
  return std::ranges::any_of(
      stratum.rules, [&](size_t rule) { return DependsOnOrder(program, program.rules[rule]); });
}

bool NeedsRounds(const Program& program) {
  return std::ranges::any_of(program.rules,
                             [&](const Rule& rule) { return DependsOnOrder(program, rule); });
}

}  // namespace reachdb
