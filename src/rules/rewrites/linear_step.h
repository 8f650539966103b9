#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/workbench.h"

// The parts of a recursion that puts one link before a row.
namespace reachdb::rewrites {

// Whether the two are written alike, wildcards included.
bool SameLiteral(const Literal& left, const Literal& right);

// `rule` with a name for each wildcard of a positive atom, and with each defined variable replaced
// by its value. None if one definition is part of another, since that could double at each level.
std::optional<Rule> SpelledOut(Rule rule);

// The only recursive rule of a component, spelled out. Its only call takes any row that starts
// where the link ends.
struct LinearStep {
  const Rule* written = nullptr;
  Rule link;                   // The head, and the literals that do not depend on the call.
  Atom call;                   // Its arguments are distinct variables.
  std::vector<Literal> tests;  // Of what the call carries.
  size_t growing = 0;          // The column in which the call joins the link.
};
std::optional<LinearStep> FindLinearStep(const Component& component);

// `carried op weight`, either way round. Points into the expression.
struct Fold {
  Op op = Op::kAdd;  // A sum, kLeast or kGreatest.
  const Expr* weight = nullptr;
  bool picks_null = false;  // The result with a null depends on the order of the operands.

  bool adds() const { return op == Op::kAdd || op == Op::kFloatAdd; }
};
std::optional<Fold> AsFold(const Expr& value, const Expr& carried);

// An inequality between `value` and a constant. Points into the condition.
struct Bound {
  const Expr* value = nullptr;
  const Value* limit = nullptr;
  bool is_upper = true;
};
std::optional<Bound> AsBound(const Expr& condition);

// The list whose length `expr` is, if any.
const Expr* MeasuredList(const Expr& expr);

}  // namespace reachdb::rewrites
