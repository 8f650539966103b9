#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "reachdb/result.h"
#include "rules/dataflow.h"
#include "rules/program.h"
#include "rules/rewrites/columns.h"

// What happens to a rule when one of its premises is swapped for one with a better cost. Null is
// the worst cost in either direction, as it is for a `best` relation.
namespace reachdb::rewrites {

// The head columns that matter. The others may change freely.
struct Selection {
  std::optional<Best> goal;
  ColumnSet keys;

  ColumnSet columns() const { return goal ? keys | OnlyColumn(goal->column) : keys; }
};

// The rule still fires, with the same keys and a cost that is no worse...
struct Improvement {
  // ...if these variables, which multiply the cost, are not negative...
  Variables factors;
  // ...and if this one is set, the premise's cost is not null.
  bool needs_value = false;

  bool reaches_head = false;  // The head's cost depends on the premise's.
  bool strict = false;        // The head's cost is better, if the factors are positive.
  bool bounded = false;       // A condition puts a bound on the premise's cost.
};

// Swaps the row that matches the positive atom at `position` for one that is better in the column
// of `premise`. The error tells what would go wrong.
Result<Improvement> Improve(const Rule& rule, size_t position, Best premise, const Selection& head);

// Where such a swap plainly can lose the rule's row, or make its cost worse. What is merely not
// understood, such as a function of the cost, passes.
Status CheckNoReversal(const Rule& rule, size_t position, Best premise, std::optional<Best> head);

// Whether best premises alone give the best rows of the `best` relation that `rules` recurse on.
bool IsMonotone(std::span<const Rule* const> rules, const Relation& relation);

// The variable of `variable != null`.
const Expr* TestedForValue(const Literal& literal);

// A call that is the least or greatest of two operands, if neither is null.
struct Extreme {
  enum class OnNull : uint8_t {
    kNull,    // kLeast and kGreatest.
    kOther,   // SQL's LEAST and GREATEST.
    kEither,  // A choice by comparison.
  };

  Op op = Op::kLeast;
  const Expr* left = nullptr;
  const Expr* right = nullptr;
  OnNull on_null = OnNull::kNull;
};
std::optional<Extreme> AsExtreme(const Expr& expr);

}  // namespace reachdb::rewrites
