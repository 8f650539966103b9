#include "lang/datalog/goals.h"

#include <fmt/core.h>

#include <iterator>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "lang/datalog/builtins.h"

namespace reachdb::datalog {
namespace {

using Disjunction = std::vector<Conjunction>;

Error TooManyAlternatives(Span span) {
  return ErrorAt(
      span, fmt::format("this body has more alternatives than the limit of {}", kMaxAlternatives),
      "give each group of alternatives a relation of its own");
}

Result<Disjunction> Sum(Disjunction left, Disjunction right, Span span) {
  if (left.size() + right.size() > kMaxAlternatives) return TooManyAlternatives(span);
  std::ranges::move(right, std::back_inserter(left));
  return left;
}

Result<Disjunction> Product(const Disjunction& left, const Disjunction& right, Span span) {
  if (left.size() * right.size() > kMaxAlternatives) return TooManyAlternatives(span);
  Disjunction product;
  for (const Conjunction& first : left) {
    for (const Conjunction& second : right) {
      Conjunction& both = product.emplace_back(first);
      both.insert(both.end(), second.begin(), second.end());
      if (both.size() <= kMaxBodyLiterals) continue;
      return ErrorAt(span,
                     fmt::format("this body has more atoms and conditions than the limit of {}",
                                 kMaxBodyLiterals),
                     "move some of them into a relation of their own");
    }
  }
  return product;
}

Result<Disjunction> Expand(const Term& term, bool negated) {
  if (term.is(Term::Kind::kNot)) return Expand(term.children[0], !negated);
  if (!term.is(Term::Kind::kAll) && !term.is(Term::Kind::kAny)) {
    return Disjunction{{Goal{&term, negated}}};
  }
  const bool needs_all = term.is(Term::Kind::kAll) != negated;
  Disjunction whole(needs_all ? 1 : 0);
  for (const Term& child : term.children) {
    REACHDB_ASSIGN(Disjunction part, Expand(child, negated));
    REACHDB_ASSIGN(whole, needs_all ? Product(whole, part, term.span)
                                    : Sum(std::move(whole), std::move(part), term.span));
  }
  return whole;
}

void CollectAtomsOfAggregates(const Term& value, Dialect dialect, std::vector<const Term*>& atoms) {
  if (value.is(Term::Kind::kAggregate)) {
    CollectAtomsOfAggregates(value.children[0], dialect, atoms);
    CollectAtoms(value.children[1], dialect, atoms);
    return;
  }
  for (const Term& child : value.children) CollectAtomsOfAggregates(child, dialect, atoms);
}

}  // namespace

Result<std::vector<Conjunction>> Alternatives(const Term& body) {
  return Expand(body, /*negated=*/false);
}

// Only Soufflé reserves plain names, so in the classic form `contains` can be a relation.
bool IsAtom(const Term& goal, Dialect dialect) {
  if (goal.is(Term::Kind::kWord)) {
    return goal.text != "true" && goal.text != "false" && !IsCapitalized(goal.text);
  }
  if (!goal.is(Term::Kind::kApply)) return false;
  if (dialect == Dialect::kSouffle) return goal.text != "contains" && goal.text != "match";
  return !goal.text.starts_with("f_") || FindBuiltin(goal.text, dialect) == nullptr;
}

void CollectAtoms(const Term& body, Dialect dialect, std::vector<const Term*>& atoms) {
  if (body.is(Term::Kind::kNot) || body.is(Term::Kind::kAll) || body.is(Term::Kind::kAny)) {
    for (const Term& child : body.children) CollectAtoms(child, dialect, atoms);
    return;
  }
  if (IsAtom(body, dialect)) atoms.push_back(&body);
  CollectAtomsOfAggregates(body, dialect, atoms);
}

std::vector<const Term*> AtomsOf(const Clause& clause, Dialect dialect) {
  std::vector<const Term*> atoms;
  for (const Term& head : clause.heads) atoms.push_back(&head);
  for (const Term& head : clause.heads) CollectAtomsOfAggregates(head, dialect, atoms);
  if (clause.body) CollectAtoms(*clause.body, dialect, atoms);
  return atoms;
}

}  // namespace reachdb::datalog
