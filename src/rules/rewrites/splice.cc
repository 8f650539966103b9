#include "rules/rewrites/splice.h"

#include <algorithm>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/linear_step.h"

namespace reachdb::rewrites {
namespace {

bool JoinsTheLists(const Expr& value, const Expr& one, const Expr& other) {
  if (!value.is_call(Op::kFunction) || value.function->role != Function::Role::kJoinsLists) {
    return false;
  }
  return std::ranges::is_permutation(value.arguments, std::vector{one, other}, SameExpression);
}

// The columns other than the ends. Adds the folds to `folds`, by the value that they give.
bool AreAssociative(Splice& splice, const Atom& first, const Atom& second,
                    std::vector<std::pair<const Expr*, Op>>& folds) {
  for (size_t column = 0; column < first.arguments.size(); ++column) {
    if (column == splice.start || column == splice.end) continue;
    const Expr& value = splice.rule.head.arguments[column];
    const Expr& one = first.arguments[column];
    const Expr& other = second.arguments[column];
    const std::optional<Fold> fold = AsFold(value, one);
    if (fold && SameExpression(*fold->weight, other)) {
      folds.emplace_back(&value, fold->op);
      if (fold->adds()) splice.sums.push_back(column);
      splice.is_symmetric &= !fold->picks_null;
    } else if (SameExpression(value, one) || SameExpression(value, other) ||
               JoinsTheLists(value, one, other)) {
      splice.is_symmetric = false;
    } else {
      return false;
    }
  }
  return true;
}

bool HasSpliceBody(Splice& splice, size_t second_position) {
  const Rule& rule = splice.rule;
  const Atom& first = rule.body[splice.first].atom;
  const Atom& second = rule.body[second_position].atom;
  Variables distinct;
  Collect(rule.body[splice.first], distinct);
  Collect(rule.body[second_position], distinct);
  const Expr& middle = second.arguments[splice.start];
  splice.end = std::ranges::find(first.arguments, middle.variable, &Expr::variable) -
               first.arguments.begin();
  std::vector<std::pair<const Expr*, Op>> folds;
  if (distinct.size() + 1 != 2 * first.arguments.size() || !middle.is_variable() ||
      splice.end == first.arguments.size() || splice.end == splice.start ||
      !SameExpression(rule.head.arguments[splice.end], second.arguments[splice.end]) ||
      !AreAssociative(splice, first, second, folds)) {
    return false;
  }
  const Expr& from = first.arguments[splice.start];
  const Expr& to = second.arguments[splice.end];
  return std::ranges::all_of(rule.body, [&](const Literal& literal) {
    if (&literal.atom == &first || &literal.atom == &second) return true;
    if (TellsApart(literal, from, middle) || TellsApart(literal, middle, to)) {
      splice.is_symmetric = false;
      return true;
    }
    const std::optional<Bound> bound = AsBound(literal.condition);
    const auto is_bounded = [&](const auto& fold) {
      return SameExpression(*bound->value, *fold.first) &&
             bound->is_upper != (fold.second == Op::kLeast);
    };
    return TellsApart(literal, from, to) || TestsOnly(rule, literal, middle) ||
           (bound && std::ranges::any_of(folds, is_bounded));
  });
}

}  // namespace

std::optional<Splice> AsSplice(const Rule& rule, size_t start) {
  std::optional<Rule> spelled = SpelledOut(rule);
  if (!spelled) return std::nullopt;
  Splice splice{.rule = *std::move(spelled), .start = start};
  const std::vector<Literal>& body = splice.rule.body;
  std::vector<size_t> calls;
  for (size_t position = 0; position < body.size(); ++position) {
    if (body[position].atom.relation == rule.head.relation) calls.push_back(position);
  }
  if (calls.size() != 2) return std::nullopt;
  const auto has_start = [&](size_t call) {
    return SameExpression(body[call].atom.arguments[start], splice.rule.head.arguments[start]);
  };
  if (!has_start(calls[0])) std::swap(calls[0], calls[1]);
  splice.first = calls[0];
  if (!has_start(calls[0]) || !HasSpliceBody(splice, calls[1])) return std::nullopt;
  return splice;
}

bool TellsApart(const Literal& literal, const Expr& one, const Expr& other) {
  const Expr& test = literal.condition;
  return (test.is_call(Op::kDistinct) || test.is_call(Op::kNotEqual)) &&
         std::ranges::is_permutation(test.arguments, std::vector{one, other}, SameExpression);
}

bool TestsOnly(const Rule& rule, const Literal& literal, const Expr& variable) {
  Variables read;
  Collect(literal, read);
  if (read.erase(variable.variable) == 0 || MayFault(literal.condition)) return false;
  const auto counts = CountOccurrences(rule);
  return std::ranges::all_of(read, [&](const std::string& other) { return counts.at(other) == 1; });
}

Literal Retargeted(Literal literal, const Expr& variable, const Expr& value) {
  ForEachExpression(literal, [&](Expr& expr) {
    ForEachVariable(
        expr, [&](Expr& read) { read = SameExpression(read, variable) ? value : Wildcard(); });
  });
  return literal;
}

}  // namespace reachdb::rewrites
