#include "cluster/placement/first_join.h"

#include <algorithm>
#include <utility>

#include "base/limits.h"
#include "rules/editing.h"

namespace reachdb::cluster {
namespace {

bool HasArgument(const Atom& atom, const Expr& variable) {
  return std::ranges::any_of(atom.arguments,
                             [&](const Expr& one) { return SameExpression(one, variable); });
}

bool IsFlagAtom(const Literal& literal) {
  return literal.is_atom() && literal.atom.arguments.empty();
}

size_t CountJoinedAtoms(const FirstJoin& join) {
  return std::ranges::count_if(
      join.first, [](const Literal& literal) { return literal.is_atom() && !IsFlagAtom(literal); });
}

// An atom with no columns may switch the whole rule off, so it is best tested first.
FirstJoin JoinOn(const Expr& variable, const Rule& rule,
                 const std::function<bool(const Atom&)>& must_wait) {
  FirstJoin join = {.variable = variable.variable};
  const auto is_there = [&](const Literal& literal) {
    return HasArgument(literal.atom, variable) && !must_wait(literal.atom);
  };
  for (const Literal& literal : rule.body) {
    if (literal.is_positive() && is_there(literal)) Collect(literal, join.matched);
  }
  for (const Literal& literal : rule.body) {
    Variables needed;
    Collect(literal, needed);
    const bool fits =
        literal.is_atom() ? is_there(literal) || IsFlagAtom(literal) : !MayFault(literal.condition);
    (fits && std::ranges::includes(join.matched, needed) ? join.first : join.rest)
        .push_back(literal);
  }
  return join;
}

}  // namespace

std::optional<FirstJoin> FindFirstJoin(const Rule& rule,
                                       const std::function<bool(const Atom&)>& must_wait) {
  for (const Literal& literal : rule.body) {
    if (!literal.is_positive() || must_wait(literal.atom)) continue;
    std::optional<FirstJoin> largest;
    for (const Expr& argument : literal.atom.arguments) {
      if (!IsNamedVariable(argument)) continue;
      FirstJoin join = JoinOn(argument, rule, must_wait);
      const bool fits = join.matched.size() < kMaxArity;
      if (fits && CountJoinedAtoms(join) > (largest ? CountJoinedAtoms(*largest) : 1)) {
        largest = std::move(join);
      }
    }
    if (largest) return largest;
  }
  return std::nullopt;
}

bool MeetsAnotherAtom(const Rule& rule, size_t position) {
  const Literal& own = rule.body[position];
  return std::ranges::any_of(rule.body, [&](const Literal& other) {
    return &other != &own && other.is_positive() &&
           std::ranges::any_of(own.atom.arguments, [&](const Expr& argument) {
             return IsNamedVariable(argument) && HasArgument(other.atom, argument);
           });
  });
}

void NameWildcards(Rule& rule) {
  FreshVariables fresh(rule);
  for (Literal& literal : rule.body) {
    for (Expr& argument : literal.atom.arguments) {
      if (literal.is_positive() && argument.is_wildcard()) argument = fresh.Make();
    }
  }
}

}  // namespace reachdb::cluster
