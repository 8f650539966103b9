#pragma once

#include <span>

#include "engine/join/clause.h"
#include "engine/workspace.h"

namespace reachdb {

// Evaluates formulas on cells. What has no fast path here goes to rules/operators.h.
class Calculator {
 public:
  // The result of an overflow, a zero divisor or a wrong type. It is no value's cell.
  static constexpr Cell kFault = 0x1'FFFF'FFFF;

  Calculator(Workspace& workspace, const Cell* registers)
      : pool_(workspace.pool), watchdog_(workspace.watchdog), registers_(registers) {}

  Cell Evaluate(const Calculation& formula) {
    if (formula.is_leaf()) return registers_[formula.leaf];
    if (formula.adds_leaves) {
      const Cell left = registers_[formula.arguments[0].leaf];
      const Cell right = registers_[formula.arguments[1].leaf];
      const int64_t sum = SmallOf(left) + SmallOf(right);
      if (IsSmall(left | right) && FitsSmall(sum)) return SmallWord(sum);
    }
    return Call(formula);
  }

  // The cause of the last kFault. Cost: finds its place in the program.
  Error Fault() const { return ErrorAt(fault_span_, fault_.message, fault_.hint); }

 private:
  Cell Call(const Calculation& call);
  Cell Arithmetic(const Calculation& call, Cell left, Cell right);
  Cell Comparison(Op op, Cell left, Cell right) const;
  Cell Logic(const Calculation& call);
  Cell CallOnAllArguments(const Calculation& call);
  Cell ApplyToValues(const Calculation& call, std::span<const Cell> arguments);
  Cell Checked(const Calculation& call, const Result<Cell>& result);

  ValuePool& pool_;
  Watchdog& watchdog_;
  const Cell* registers_;
  Error fault_;
  Span fault_span_;
};

}  // namespace reachdb
