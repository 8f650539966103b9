#include "engine/fixpoint/additivity.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace reachdb {
namespace {

// The recursive values that `formula` adds up, and that the rule mentions nowhere else. It follows
// variables to their definitions, other than `used`, by which it came.
size_t CountTerms(const Clause& clause, const Calculation& formula, const Goal* used) {
  if (formula.op == Op::kAdd || formula.op == Op::kFloatAdd) {
    return CountTerms(clause, formula.arguments[0], used) +
           CountTerms(clause, formula.arguments[1], used);
  }
  if (formula.op == Op::kSubtract || formula.op == Op::kFloatSubtract) {
    return CountTerms(clause, formula.arguments[0], used);
  }
  if (!formula.is_leaf() || clause.mentions[formula.leaf] != 2) return 0;
  for (const Goal& goal : clause.body) {
    if (goal.recursive && goal.value == formula.leaf) return 1;
    if (&goal == used || goal.condition.op != Op::kSame) continue;
    for (const size_t side : {0, 1}) {
      if (goal.condition.arguments[side].leaf != formula.leaf) continue;
      return CountTerms(clause, goal.condition.arguments[1 - side], &goal);
    }
  }
  return 0;
}

}  // namespace

bool OnlyAddsToValues(const Circuit& circuit) {
  const std::optional<Best>& first = circuit.members.front().relation.declared().best;
  return std::ranges::all_of(circuit.members, [&](const Circuit::Member& member) {
    const std::optional<Best>& best = member.relation.declared().best;
    return first && best && best->greatest == first->greatest &&
           std::ranges::all_of(member.derivations, [](const Join& join) {
             const Clause& clause = join.clause();
             return std::cmp_equal(CountTerms(clause, {.leaf = clause.head.value}, nullptr),
                                   std::ranges::count_if(clause.body, &Goal::recursive));
           });
  });
}

}  // namespace reachdb
