#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/turning.h"

namespace reachdb::rewrites {
namespace {

// Factoring does better with two ends and at most a cost: it needs no second copy of the rules.
bool CarriesMoreThanCost(const Turning& turning) {
  const std::vector<Expr>& values = turning.step.head.arguments;
  return values.size() > 3 ||
         (values.size() == 3 && std::ranges::none_of(values, [](const Expr& e) {
            return e.is_call() && e.op != Op::kFunction;
          }));
}

// The hazards read all the links, which would keep magic sets from a recursion under them.
bool HasCostlyLinks(const Turning& turning, const std::set<std::string>& costly) {
  return std::ranges::any_of(turning.exit.body, [&](const Literal& literal) {
    return costly.contains(literal.atom.relation);
  });
}

bool BindOnlyGrowingEnd(const std::vector<ColumnSet>& questions, const Turning& turning) {
  return !questions.empty() && std::ranges::all_of(questions, [&](ColumnSet bound) {
    return bound[turning.growing] && !bound[turning.fixed];
  });
}

// Adds a copy of the recursion that has rows only while `guard` holds. Returns the rule that hands
// them to the original relation.
Rule AddBranch(Workbench& bench, const Component& component, std::string_view role,
               std::vector<Rule> rules, const Literal& guard) {
  const Relation& original = bench.program().relations.at(component.name);
  const Atom row = GeneralAtom(AddHelper(bench.program(), component.name, role, original.columns),
                               original.columns.size(), original.span);
  for (Rule& rule : rules) {
    const std::vector<size_t> calls = component.Calls(rule);
    rule.head.relation = row.relation;
    for (const size_t call : calls) rule.body[call].atom.relation = row.relation;
    if (calls.empty()) rule.body.push_back(guard);
    bench.Add(std::move(rule));
  }
  return {.head = {component.name, row.arguments, row.span},
          .body = {Literal::Positive(row), guard},
          .span = component.rules.front()->span};
}

// Makes the relation a choice between the turned rules and the written ones. Adds the two rules
// that choose to `choices`, since the workbench drops every rule of a retired relation.
void OfferBothWays(Workbench& bench, const Component& component, const Turning& turning,
                   std::vector<Rule>& choices) {
  const Atom hazard{AddGuard(bench.program(), component.name, "oneway", {})};
  for (const Hazard& body : turning.hazards) {
    bench.Add({.head = hazard, .body = body, .span = turning.exit.span});
  }
  std::vector<Rule> written;
  written.reserve(component.rules.size());
  for (const Rule* rule : component.rules) written.push_back(*rule);
  choices.push_back(AddBranch(bench, component, "turned", {turning.exit, turning.step},
                              Literal::Negated(hazard)));
  choices.push_back(
      AddBranch(bench, component, "written", std::move(written), Literal::Positive(hazard)));
  bench.Retire(component);
}

// `program` with the recursions turned that gain by it. Each gets a note.
Program WithRecursionsTurned(const Program& program, Notes& notes) {
  Program turned = program;
  Strata strata = *Stratify(program);
  const std::set<std::string> costly = RelationsOverRecursion(program, strata);
  Workbench bench(turned, std::move(strata));
  std::optional<Questions> questions;
  std::vector<Rule> choices;
  for (const Stratum& stratum : bench.strata()) {
    if (!stratum.recursive) continue;
    const Component component = bench.Describe(stratum);
    if (component.has_root || !component.HasRoom()) continue;
    const std::optional<Turning> turning = FindTurning(program, component);
    if (!turning || !CarriesMoreThanCost(*turning) || HasCostlyLinks(*turning, costly)) continue;
    if (!questions) questions = ForecastQuestions(program);
    if (!BindOnlyGrowingEnd((*questions)[component.name], *turning)) continue;
    OfferBothWays(bench, component, *turning, choices);
    notes.push_back(fmt::format("{} is turned round to grow away from {}{}", Quoted(component.name),
                                ColumnsText(OnlyColumn(turning->growing)),
                                turning->hazards.empty() ? "" : ", while the facts allow it"));
  }
  bench.Finish();
  turned.rules.insert(turned.rules.end(), choices.begin(), choices.end());
  return turned;
}

}  // namespace

bool ReorderRecursions(Program& program, Notes& notes) {
  if (program.keeps_derivations) return false;
  Notes turns;
  Program turned = WithRecursionsTurned(program, turns);
  if (turns.empty()) return false;
  // A recursion may be finite only once it is pruned, which matters more than its direction.
  if (!std::ranges::includes(ForecastPruning(turned), ForecastPruning(program))) return false;
  program = std::move(turned);
  notes.insert(notes.end(), turns.begin(), turns.end());
  return true;
}

}  // namespace reachdb::rewrites
