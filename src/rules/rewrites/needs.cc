#include "rules/rewrites/needs.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "base/text.h"
#include "rules/printing.h"

namespace reachdb::rewrites {
namespace {

bool TestsForValue(const Literal& literal, const Expr& variable) {
  const Expr* tested = TestedForValue(literal);
  return tested != nullptr && SameExpression(*tested, variable);
}

bool RequiresValue(const Rule& rule, const Expr& variable) {
  return std::ranges::any_of(
      rule.body, [&](const Literal& literal) { return TestsForValue(literal, variable); });
}

// A use that is joined, on its cost, with an atom of a `best` relation.
struct TieJoin {
  const Atom& use;
  size_t cost = 0;
  const Atom& best_atom;
  Best best;
};

// What a rule of the `best` relation proves about the rows that the use matches.
struct Cover {
  ColumnSet keys;       // None with the same keys is better...
  bool always = false;  // ...whichever rule gave the `best` row, and not only if this one did.
};

// Whether `variable` of `rule` reaches the use's `argument` through the head and the join.
bool IsJoinedAs(const TieJoin& join, const Rule& rule, const Expr& variable, const Expr& argument) {
  for (size_t column = 0; column < rule.head.arguments.size(); ++column) {
    if (SameExpression(rule.head.arguments[column], variable) &&
        SameExpression(join.best_atom.arguments[column], argument)) {
      return true;
    }
  }
  return false;
}

// Whether `rule` turns the row that the use matches into the group that the join looks up.
bool DerivesJoinedGroup(const TieJoin& join, const Rule& rule, const Atom& source) {
  for (size_t column = 0; column < rule.head.arguments.size(); ++column) {
    const Expr* given = &rule.head.arguments[column];
    if (given->is_call()) return false;
    if (given->is_variable()) {
      const auto from = std::ranges::find(source.arguments, given->variable, &Expr::variable);
      if (from == source.arguments.end()) return false;
      given = &join.use.arguments[from - source.arguments.begin()];
    }
    if (!SameExpression(*given, join.best_atom.arguments[column])) return false;
  }
  return true;
}

std::optional<Cover> FindCover(const TieJoin& join, const Rule& rule, const Atom& source) {
  const Expr& cost = source.arguments[join.cost];
  if (!cost.is_variable() || !SameExpression(cost, rule.head.arguments[join.best.column])) {
    return std::nullopt;
  }
  const auto counts = CountOccurrences(rule);
  const size_t value_tests = RequiresValue(rule, cost) ? 1 : 0;
  if (counts.at(cost.variable) != 2 + value_tests) return std::nullopt;

  Cover cover;
  for (size_t column = 0; column < source.arguments.size(); ++column) {
    const Expr& argument = source.arguments[column];
    const Expr& used = join.use.arguments[column];
    if (column == join.cost || argument.is_wildcard()) continue;
    if (argument.is_variable() && counts.at(argument.variable) == 1) continue;
    const bool agrees = argument.is_constant() ? SameExpression(argument, used)
                                               : IsJoinedAs(join, rule, argument, used);
    if (!agrees) return std::nullopt;
    cover.keys.set(column);
  }
  Variables distinct;
  const bool repeats = std::ranges::any_of(source.arguments, [&](const Expr& argument) {
    return IsNamedVariable(argument) && !distinct.insert(argument.variable).second;
  });
  cover.always =
      rule.body.size() == 1 + value_tests && !repeats && DerivesJoinedGroup(join, rule, source);
  return cover;
}

// The bodies of the other rules, if they only read base facts that may well never come.
std::optional<std::vector<Hazard>> RivalFacts(const Program& program,
                                              const std::vector<Rule*>& rules, const Rule* own) {
  std::vector<Hazard> hazards;
  for (const Rule* rule : rules) {
    if (rule == own) continue;
    if (rule->body.size() != 1 || !rule->body[0].is_positive()) return std::nullopt;
    const Relation& source = program.relations.at(rule->body[0].atom.relation);
    if (!source.accepts_facts || !source.hidden) return std::nullopt;
    hazards.push_back(rule->body);
  }
  return hazards;
}

std::optional<Need> NeedOfJoin(Workbench& bench, const TieJoin& join) {
  const std::vector<Rule*>& rules = bench.RulesOf(join.best_atom.relation);
  constexpr size_t kMaxRules = 32;  // Each use looks at them all.
  if (rules.size() > kMaxRules) return std::nullopt;
  for (const Rule* rule : rules) {
    for (const Literal& source : rule->body) {
      if (!source.is_positive() || source.atom.relation != join.use.relation) continue;
      const std::optional<Cover> cover = FindCover(join, *rule, source.atom);
      if (!cover) continue;
      auto hazards =
          cover->always ? std::vector<Hazard>() : RivalFacts(bench.program(), rules, rule);
      if (!hazards) continue;
      return Need{{Best{join.cost, join.best.greatest}, cover->keys},
                  true,
                  {},
                  rules.size() > 1 || !RequiresValue(*rule, source.atom.arguments[join.cost]),
                  *std::move(hazards)};
    }
  }
  return std::nullopt;
}

// The use is joined with the minimum or maximum of its own relation.
std::optional<Need> NeedOfTies(Workbench& bench, const Use& use, ColumnSet read) {
  const std::vector<Expr>& arguments = use.atom().arguments;
  for (const Literal& literal : use.rule->body) {
    if (!literal.is_positive()) continue;
    const std::optional<Best>& best = bench.program().relations.at(literal.atom.relation).best;
    if (!best) continue;
    const Expr& cost = literal.atom.arguments[best->column];
    const auto found = std::ranges::find_if(
        arguments, [&](const Expr& argument) { return SameExpression(argument, cost); });
    if (found == arguments.end()) continue;
    const auto column = static_cast<size_t>(found - arguments.begin());
    std::optional<Need> need = NeedOfJoin(bench, {use.atom(), column, literal.atom, *best});
    if (!need) continue;
    need->read = read & ~OnlyColumn(column);
    need->null_ties &= !RequiresValue(*use.rule, cost);
    return need;
  }
  return std::nullopt;
}

// The use feeds a column to its own relation's minimum or maximum or, failing that, bounds one.
std::optional<Best> FindGoal(const Program& program, const Use& use, ColumnSet read) {
  const Relation& user = program.relations.at(use.rule->head.relation);
  const Selection head{user.best, KeyColumns(user)};
  std::optional<Best> bounded;
  for (size_t column = 0; column < use.atom().arguments.size(); ++column) {
    if (!read[column]) continue;
    for (const bool greatest : {false, true}) {
      const Result<Improvement> effect = Improve(*use.rule, use.position, {column, greatest}, head);
      if (!effect.ok() || !effect->factors.empty() || effect->needs_value) continue;
      if (effect->reaches_head) return Best{column, greatest};
      if (effect->bounded) bounded = Best{column, greatest};
    }
  }
  return bounded;
}

}  // namespace

Result<Need> FindNeed(Workbench& bench, const Use& use) {
  if (!use.rule->aggregates.empty()) {
    return Error{.message = fmt::format("{} folds all its rows", Quoted(ToText(use.rule->head)))};
  }
  const ColumnSet read = ReadColumns(use.atom(), LiveVariables(*use.rule, ~ColumnSet()));
  if (!use.literal().is_positive()) return Need{{std::nullopt, read}};
  if (std::optional<Need> need = NeedOfTies(bench, use, read)) return *std::move(need);
  const std::optional<Best> goal = FindGoal(bench.program(), use, read);
  return Need{{goal, goal ? read & ~OnlyColumn(goal->column) : read}};
}

}  // namespace reachdb::rewrites
