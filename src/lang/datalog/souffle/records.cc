#include "lang/datalog/souffle/records.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/shape.h"

namespace reachdb::datalog {
namespace {

bool IsPattern(const Expr& expr) { return expr.is_call(Op::kList); }

bool HasWildcard(const Expr& expr) {
  return expr.is_wildcard() ||
         (IsPattern(expr) && std::ranges::any_of(expr.arguments, HasWildcard));
}

bool IsPartial(const Expr& expr) { return IsPattern(expr) && HasWildcard(expr); }

Expr Equation(Expr left, Expr right) {
  const Span span = left.span;
  return Expr::Call(Op::kSame, {std::move(left), std::move(right)}, span);
}

// Adds conditions that hold together just when `value` matches `pattern`. A branch's tag is its
// first element, so it is tested like any other field.
void AddFieldTests(const Expr& pattern, const Expr& value, std::vector<Expr>& tests) {
  if (pattern.is_wildcard()) return;
  if (!IsPattern(pattern)) return tests.push_back(Equation(pattern, value));
  if (!pattern.arguments.front().is_constant()) {
    tests.push_back(Expr::Call(Op::kDistinct, {value, Expr::Constant(kNil)}, pattern.span));
  }
  for (size_t i = 0; i < pattern.arguments.size(); ++i) {
    AddFieldTests(pattern.arguments[i], ElementAt(value, i), tests);
  }
}

// With `binds`, the conditions can give a value to either side once the other has one.
void AddMatch(const Expr& left, const Expr& right, bool binds, std::vector<Expr>& tests) {
  if (left.is_wildcard() || right.is_wildcard()) return;
  if (!IsPattern(left) && !IsPattern(right)) return tests.push_back(Equation(left, right));
  if (!IsPattern(left)) return AddMatch(right, left, binds, tests);
  if (!IsPattern(right)) {
    AddFieldTests(left, right, tests);
    if (binds && right.is_variable() && !HasWildcard(left)) tests.push_back(Equation(right, left));
    return;
  }
  // Patterns of different lengths are different branches, which their tags tell.
  for (size_t i = 0; i < std::min(left.arguments.size(), right.arguments.size()); ++i) {
    AddMatch(left.arguments[i], right.arguments[i], binds, tests);
  }
}

// Whether the sides of an `=` or a `!=` match, as one condition.
Expr Matches(const Expr& comparison) {
  std::vector<Expr> tests;
  AddMatch(comparison.arguments[0], comparison.arguments[1], /*binds=*/false, tests);
  Expr all = Expr::Constant(Truth(true), comparison.span);
  for (Expr& test : tests)
    all = Expr::Call(Op::kAnd, {std::move(all), std::move(test)}, comparison.span);
  return all;
}

// A test under `!` or `!=` binds nothing, so only a wildcard makes its lists patterns.
void UnpackTest(Expr& test) {
  if (test.is_call(Op::kNot)) return UnpackTest(test.arguments[0]);
  if (std::ranges::none_of(test.arguments, IsPartial)) return;
  if (test.is_call(Op::kSame)) {
    test = Matches(test);
  } else if (test.is_call(Op::kDistinct)) {
    test = Expr::Call(Op::kNot, {Matches(test)}, test.span);
  }
}

// Leaves a variable in the place of each part of `pattern` that has no wildcard.
void MoveKnownParts(Expr& pattern, std::vector<Expr>& parts, std::vector<Expr>& variables) {
  if (pattern.is_wildcard()) return;
  if (HasWildcard(pattern)) {
    for (Expr& field : pattern.arguments) MoveKnownParts(field, parts, variables);
    return;
  }
  variables.push_back(Expr::Variable(fmt::format("?0{}", variables.size()), pattern.span));
  parts.push_back(std::exchange(pattern, variables.back()));
}

// Turns `r([x, _])` into an atom of a helper that holds the first field of each row of `r`.
void ProjectAwayWildcards(Atom& atom, const std::function<Expr(Span)>& fresh_variable,
                          Program& program) {
  Rule rule{.head = {.span = atom.span}, .body = {Literal::Positive(atom)}, .span = atom.span};
  atom.arguments.clear();
  for (Expr& argument : rule.body[0].atom.arguments) {
    MoveKnownParts(argument, atom.arguments, rule.head.arguments);
  }
  atom.relation = rule.head.relation =
      AddHelper(program, atom.relation, "fields", std::vector<Column>(atom.arguments.size()));
  UnpackRecords(rule.body, fresh_variable, program);
  program.rules.push_back(std::move(rule));
}

}  // namespace

void MergeWildcardMatches(std::vector<Literal>& body, bool has_nested,
                          const std::function<Expr(Span)>& fresh_variable, Program& program) {
  const bool is_join = has_nested || std::ranges::count_if(body, &Literal::is_positive) > 1;
  for (Literal& literal : body) {
    if (!literal.is_positive() || std::ranges::none_of(literal.atom.arguments, HasWildcard))
      continue;
    const auto occurrences = CountOccurrences({.body = {literal}});
    if (is_join || std::ranges::any_of(occurrences, [](const auto& it) { return it.second > 1; })) {
      ProjectAwayWildcards(literal.atom, fresh_variable, program);
    }
  }
}

void UnpackRecords(std::vector<Literal>& body, const std::function<Expr(Span)>& fresh_variable,
                   Program& program) {
  std::vector<Expr> tests;
  const auto is_match = [](const Literal& literal) {
    return literal.condition.is_call(Op::kSame) &&
           std::ranges::any_of(literal.condition.arguments, IsPattern);
  };
  for (Literal& literal : body) {
    std::vector<Expr>& arguments = literal.atom.arguments;
    if (is_match(literal)) {
      const std::vector<Expr>& sides = literal.condition.arguments;
      AddMatch(sides[0], sides[1], /*binds=*/true, tests);
    } else if (literal.is_positive()) {
      for (Expr& argument : arguments) {
        if (!IsPattern(argument)) continue;
        const Expr pattern = std::exchange(argument, fresh_variable(argument.span));
        AddMatch(pattern, argument, /*binds=*/true, tests);
      }
    } else if (!literal.is_atom()) {
      UnpackTest(literal.condition);
    } else if (std::ranges::any_of(arguments, IsPartial)) {
      ProjectAwayWildcards(literal.atom, fresh_variable, program);
    }
  }
  std::erase_if(body, is_match);
  for (Expr& test : tests) body.push_back(Literal::Condition(std::move(test)));
}

}  // namespace reachdb::datalog
