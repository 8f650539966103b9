#pragma once

#include <bitset>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/limits.h"
#include "rules/dataflow.h"
#include "rules/program.h"

// The small edits that lowering and the rewrites are made of.
namespace reachdb {

inline Expr Wildcard() { return Expr::Variable(std::string(kWildcard)); }

// The condition `left op right`.
Literal Comparing(Op op, Expr left, Expr right);
Literal NotNull(Expr value);
// `value = null`.
Expr NullTest(Expr value);

// The element of `list` at `position`, from 0.
Expr ElementAt(Expr list, size_t position);

// `relation(V1, ..., Vn)`.
Atom GeneralAtom(std::string relation, size_t arity, Span span);

// Makes variables that a rule does not have.
class FreshVariables {
 public:
  explicit FreshVariables(const Rule& rule);

  // `stem` if that is free, else `stem` and a number.
  Expr Make(std::string_view stem = "V", Span span = {});

 private:
  Variables taken_;
  size_t next_number_ = 1;
};

// If `argument` is a call, makes it a fresh variable that a new condition in `body` equates to
// that.
void NameCall(Expr& argument, FreshVariables& fresh, std::vector<Literal>& body);

// Replaces variables, all at once.
using Substitution = std::map<std::string, Expr>;
void Substitute(const Substitution& substitution, Expr& expr);
void Substitute(const Substitution& substitution, Rule& rule);

// Adds a hidden relation, without rules or facts, that serves the same user's relation as `parent`.
// Returns its name, which is `parent?role` if that is free.
std::string AddHelper(Program& program, const std::string& parent, std::string_view role,
                      std::vector<Column> columns);

// A helper that is a guard.
std::string AddGuard(Program& program, const std::string& parent, std::string_view role,
                     std::vector<Column> columns);
// A helper for some of the rows of `parent`, cut to the `columns` given.
std::string AddExcerpt(Program& program, const std::string& parent, std::string_view role,
                       std::bitset<kMaxArity> columns = ~std::bitset<kMaxArity>());
// What the user knows the rows of `name` as, if anything. A user's relation is its own excerpt.
std::optional<Excerpt> ExcerptOf(const Program& program, const std::string& name);

// A rule that stands for `original`: it has that label and span.
Rule RuleLike(const Rule& original, Atom head, std::vector<Literal> body);

// Erases the elements for whose position `unwanted` holds.
template <typename T, typename Predicate>
void ErasePositions(std::vector<T>& elements, const Predicate& unwanted) {
  size_t kept = 0;
  for (size_t position = 0; position < elements.size(); ++position) {
    if (unwanted(position)) continue;
    if (kept != position) elements[kept] = std::move(elements[position]);
    ++kept;
  }
  elements.resize(kept);
}

// The positions of the rules of each relation that has any.
using RulesByHead = std::map<std::string, std::vector<size_t>>;
RulesByHead IndexRules(const Program& program);
// Of the rules at these `positions` only.
RulesByHead IndexRules(const Program& program, const std::vector<size_t>& positions);

}  // namespace reachdb
