#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/rewrites/chains.h"
#include "rules/rewrites/corridor.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/projections.h"
#include "rules/rewrites/replay.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/untangling.h"

namespace reachdb::rewrites {
namespace {

// Factoring does better with two ends and at most a best cost: it needs no second copy of the
// rules.
bool SuitsFactoring(const Turning& turning, const Interest& interest) {
  const std::vector<Expr>& values = turning.step.head.arguments;
  if (turning.has_tests || values.size() != 3) return !turning.has_tests && values.size() == 2;
  if (interest.goals.size() != 1 || interest.ties) return false;
  const auto [column, greatest] = interest.goals.front();
  const Expr& cost = values[column];
  return cost.is_call(Op::kLeast) || cost.is_call(Op::kGreatest) ||
         (cost.is_call(Op::kAdd) && !greatest && turning.inexact.empty());
}

bool BindOnlyGrowingEnd(const std::vector<Inquiry>& inquiries, const Turning& turning) {
  return !inquiries.empty() && std::ranges::all_of(inquiries, [&](const Inquiry& inquiry) {
    return inquiry.binding.columns[turning.growing] &&
           (turning.splices || !inquiry.binding.columns[turning.fixed]);
  });
}

// Whether the uses want a row for each chain, so that no more rows are needed to list its weights.
bool TellsChainsApart(const Component& component, const Turning& turning) {
  return turning.checks_cycles || std::ranges::any_of(component.uses, [&](const Use& use) {
           const ColumnSet read = ReadColumns(use.atom(), LiveVariables(*use.rule, ~ColumnSet()));
           return (read & (turning.paths | turning.derivations)).any();
         });
}

// Whether a use binds only columns that the recursion changes, so that asking leads on and on.
bool IsAskedAtGrowingEnd(const Component& component, const Inquiries& inquiries) {
  const auto found = inquiries.of.find(component.name);
  return component.recursive && component.relations.size() == 1 && found != inquiries.of.end() &&
         std::ranges::any_of(found->second, [&](const Inquiry& inquiry) {
           return (inquiry.binding.columns & component.PersistentColumns()).none();
         });
}

// The recursions that are asked about their growing end, or with `mutual` may turn out to be.
std::set<std::string> AskedAtGrowingEnd(Program program, bool mutual) {
  Strata strata = *Stratify(program);
  const std::set<std::string> roots = Roots(program);
  if (std::ranges::none_of(strata, [&](const Stratum& stratum) {
        return stratum.recursive && !roots.contains(stratum.relations.front());
      })) {
    return {};
  }
  const Inquiries inquiries = ForecastInquiries(program);
  Workbench bench(program, std::move(strata));
  std::set<std::string> asked;
  for (const Stratum& stratum : bench.strata()) {
    const Component component = bench.Describe(stratum);
    if (IsAskedAtGrowingEnd(component, inquiries) ||
        (mutual && component.relations.size() > 1 && inquiries.of.contains(component.name))) {
      asked.insert(component.name);
    }
  }
  return asked;
}

using Forecast = Interests (*)(const Program& program);

// Untangles the `wanted` recursions that are then asked about their growing end, and are pruned if
// they were before.
bool UntangleWhereItHelps(Program& program, std::set<std::string> wanted, Forecast forecast,
                          Notes& notes) {
  while (!wanted.empty()) {
    Program trial = program;
    const std::vector<Untangled> changed = Untangle(trial, wanted);
    if (changed.empty()) return false;
    const std::set<std::string> asked = AskedAtGrowingEnd(trial, false);
    const Interests before = forecast(program);
    const Interests after = forecast(trial);
    const size_t count = wanted.size();
    for (const auto& [name, recursion, said] : changed) {
      if (!asked.contains(recursion) || (before.contains(name) && !after.contains(recursion))) {
        wanted.erase(name);
      }
    }
    if (wanted.size() < count) continue;
    const auto is_pruned_no_more = [&](const Stratum& stratum) {
      const std::string& name = stratum.relations.front();
      return stratum.recursive && before.contains(name) && !after.contains(name);
    };
    if (std::ranges::any_of(*Stratify(trial), is_pruned_no_more)) return false;
    for (const Untangled& one : changed)
      notes.insert(notes.end(), one.notes.begin(), one.notes.end());
    program = std::move(trial);
    return true;
  }
  return false;
}

// A corridor reads all the exits, which would keep magic sets from a recursion under them alone.
bool HasCostlyExits(const Component& component, const std::set<std::string>& costly) {
  std::set<std::string> of_exits;
  std::set<std::string> of_steps;
  for (const Rule* rule : component.rules) {
    for (const Literal& literal : rule->body) {
      if (!costly.contains(literal.atom.relation)) continue;
      (component.Calls(*rule).empty() ? of_exits : of_steps).insert(literal.atom.relation);
    }
  }
  return !std::ranges::includes(of_steps, of_exits);
}

std::vector<Rule> CopyRules(const Component& component) {
  std::vector<Rule> rules;
  rules.reserve(component.rules.size());
  for (const Rule* rule : component.rules) rules.push_back(*rule);
  return rules;
}

// Gives each recursion that is asked about its growing end the best form that it has: turned round
// or fit for factoring while the facts allow that, and otherwise kept to a corridor.
class Reorderer {
 public:
  Reorderer(const Program& program, const Inquiries& inquiries, const Interests& interests)
      : inquiries_(inquiries),
        interests_(interests),
        program_(program),
        bench_(program_, *Stratify(program)),
        costly_(RelationsOverRecursion(program, bench_.strata())) {
    // Reserves the names of the forecast's helpers. Those that nothing reads are dropped again.
    for (const auto& [name, relation] : inquiries.rewritten.relations) {
      if (program_.relations.emplace(name, relation).second) unwritten_.insert(name);
    }
  }

  // None if nothing gains, or if a recursion could no longer be pruned. It may be finite only once
  // it is, which matters more than its direction.
  std::optional<Program> Run(bool with_corridors, Notes& notes) {
    for (const Stratum& stratum : bench_.strata()) {
      const Component component = bench_.Describe(stratum);
      if (IsAskedAtGrowingEnd(component, inquiries_)) Reorder(component, with_corridors);
    }
    if (notes_.empty()) return std::nullopt;
    bench_.Finish();
    program_.rules.insert(program_.rules.end(), added_.begin(), added_.end());
    DropUnneeded(program_);
    const Interests pruned = ForecastPruning(program_);
    if (!std::ranges::includes(std::views::keys(pruned), std::views::keys(interests_))) {
      return std::nullopt;
    }
    notes.insert(notes.end(), notes_.begin(), notes_.end());
    return std::move(program_);
  }

 private:
  // None if the rows may depend on the order in which they are derived.
  std::optional<Interest> InterestIn(const Component& component) const {
    const auto pruned = interests_.find(component.name);
    if (pruned != interests_.end()) return pruned->second;
    const Relation& relation = program_.relations.at(component.name);
    if (!relation.best) return Interest{KeyColumns(relation)};
    if (!IsMonotone(component.rules, relation)) return std::nullopt;
    return Interest{KeyColumns(relation), {*relation.best}};
  }

  void Reorder(const Component& component, bool with_corridors) {
    const std::vector<Inquiry>& inquiries = inquiries_.of.at(component.name);
    const std::optional<Interest> interest = InterestIn(component);
    if (!interest) return;
    ColumnSet asked = ~ColumnSet();
    for (const Inquiry& inquiry : inquiries) asked &= inquiry.binding.columns;
    std::optional<Turning> turning = FindTurningOfChains(program_, component, *interest, asked);
    std::optional<std::vector<Rule>> replayed;
    if (turning && (turning->multiplies || !turning->inexact.empty()) && interest->goals.empty() &&
        TellsChainsApart(component, *turning)) {
      replayed = Replayed(*turning);
    }
    if (turning && turning->multiplies && !replayed) turning.reset();
    if (turning && !replayed && SuitsFactoring(*turning, *interest)) return;
    std::optional<Corridor> corridor;
    if (with_corridors && !HasCostlyExits(component, costly_)) {
      corridor = Corridor::Find(component, inquiries, *interest, turning);
    }
    if (turning && BindOnlyGrowingEnd(inquiries, *turning)) {
      Turn(component, *std::move(turning), std::move(replayed), corridor);
    } else if (!corridor) {
      return;
    } else if (const auto& hazards = corridor->hazards_of_factoring()) {
      if (hazards->empty()) return;
      AddBranch(component, "whole", CopyRules(component),
                {Fallback(component, *hazards, corridor)});
    } else {
      for (Rule& rule : Confined(component, *corridor, std::nullopt)) Add(std::move(rule));
    }
    bench_.Retire(component);
  }

  void Turn(const Component& component, Turning turning, std::optional<std::vector<Rule>> replayed,
            const std::optional<Corridor>& corridor) {
    std::vector<Hazard>& hazards = turning.hazards;
    if (!replayed) hazards.insert(hazards.end(), turning.inexact.begin(), turning.inexact.end());
    notes_.push_back(fmt::format("{} is turned round to grow away from {}{}{}",
                                 Quoted(component.name), ColumnsText(OnlyColumn(turning.growing)),
                                 replayed ? ", with a list of the weights that may round" : "",
                                 hazards.empty() ? "" : ", while the facts allow it"));
    std::vector<Literal> guards = {
        Fallback(component, hazards, hazards.empty() ? std::nullopt : corridor)};
    if (replayed && turning.multiplies) return AddBranch(component, "listed", *replayed, guards);
    if (replayed) {
      const Atom inexact = AddSwitch(component, "inexact", turning.inexact);
      AddBranch(component, "listed", *replayed, {guards[0], Literal::Positive(inexact)});
      guards.push_back(Literal::Negated(inexact));
    }
    AddBranch(component, "turned", {turning.exit, turning.step}, guards);
  }

  Atom AddSwitch(const Component& component, std::string_view role,
                 const std::vector<Hazard>& hazards) {
    Atom hazard{AddGuard(program_, component.name, role, {})};
    for (const Hazard& body : hazards) {
      Add({.head = hazard, .body = body, .span = component.rules.front()->span});
    }
    return hazard;
  }

  // Gives the relation its own rules while a hazard matches. Returns the guard for the other case.
  Literal Fallback(const Component& component, const std::vector<Hazard>& hazards,
                   const std::optional<Corridor>& corridor) {
    const Literal gate = Literal::Positive(AddSwitch(component, "oneway", hazards));
    AddBranch(component, "written",
              corridor ? Confined(component, *corridor, gate) : CopyRules(component), {gate});
    return Literal::Negated(gate.atom);
  }

  // Adds a copy of the recursion that has rows only while the `guards` hold, and hands them on. Its
  // `rules` may have further columns.
  void AddBranch(const Component& component, std::string_view role, std::vector<Rule> rules,
                 const std::vector<Literal>& guards) {
    const Relation& original = program_.relations.at(component.name);
    std::vector<Column> columns = original.columns;
    columns.resize(rules.front().head.arguments.size());
    const Atom row = GeneralAtom(AddHelper(program_, component.name, role, columns), columns.size(),
                                 original.span);
    program_.relations.at(row.relation).best = original.best;
    for (Rule& rule : rules) {
      const std::vector<size_t> calls = component.Calls(rule);
      rule.head.relation = row.relation;
      for (const size_t call : calls) rule.body[call].atom.relation = row.relation;
      if (calls.empty()) rule.body.insert(rule.body.end(), guards.begin(), guards.end());
      Add(std::move(rule));
    }
    Rule relay{.head = Project(row, AllColumns(original.columns.size()), component.name),
               .body = {Literal::Positive(row)},
               .span = component.rules.front()->span};
    relay.body.insert(relay.body.end(), guards.begin(), guards.end());
    Add(std::move(relay));
  }

  std::vector<Rule> Confined(const Component& component, const Corridor& corridor,
                             const std::optional<Literal>& gate) {
    Corridor::Output output = corridor.Write(program_, gate);
    notes_.push_back(fmt::format("{} is kept to the links {}{}", Quoted(component.name),
                                 corridor.Describe(),
                                 gate ? ", while it cannot be turned round" : ""));
    for (Rule& rule : output.helpers) Add(std::move(rule));
    return std::move(output.confined);
  }

  // Brings along the helpers of the forecast that `rule` reads, to learn what is asked.
  void Add(Rule rule) {
    std::vector<Rule> pending = {std::move(rule)};
    while (!pending.empty()) {
      added_.push_back(std::move(pending.back()));
      pending.pop_back();
      for (const Literal& literal : added_.back().body) {
        const std::string& name = literal.atom.relation;
        if (unwritten_.erase(name) == 0) continue;
        for (const Rule& needed : inquiries_.rewritten.rules) {
          if (needed.head.relation == name) pending.push_back(needed);
        }
      }
    }
  }

  const Inquiries& inquiries_;
  const Interests& interests_;
  Program program_;
  Workbench bench_;
  std::set<std::string> costly_;
  std::set<std::string> unwritten_;  // Helpers of the forecast whose rules are not yet added.
  std::vector<Rule> added_;          // The workbench would drop those of a retired relation.
  Notes notes_;
};

bool ReorderForecasting(Program& program, Forecast forecast, Notes& notes) {
  if (program.keeps_derivations) return false;
  const std::set<std::string> asked = AskedAtGrowingEnd(program, true);
  if (asked.empty()) return false;
  const bool untangled = UntangleWhereItHelps(program, asked, forecast, notes);
  // A bag and its set are pruned as one only while their rules are alike, so they are merged first.
  Program merged = program;
  const std::set<std::string> bags = ReadBagsForSets(merged);
  const Interests of_bags = bags.empty() ? Interests() : forecast(program);
  const bool merges = !bags.empty() && std::ranges::includes(std::views::keys(of_bags), bags);
  const Program& start = merges ? merged : program;
  const Inquiries inquiries = ForecastInquiries(start);
  const Interests interests = forecast(start);
  for (const bool with_corridors : {true, false}) {
    std::optional<Program> reordered =
        Reorderer(start, inquiries, interests).Run(with_corridors, notes);
    if (!reordered) continue;
    program = *std::move(reordered);
    return true;
  }
  return untangled;
}

}  // namespace

bool ReorderRecursions(Program& program, Notes& notes) {
  return ReorderForecasting(program, ForecastPruning, notes);
}

bool ReorderUnprunedRecursions(Program& program, Notes& notes) {
  return ReorderForecasting(program, [](const Program&) { return Interests(); }, notes);
}

}  // namespace reachdb::rewrites
