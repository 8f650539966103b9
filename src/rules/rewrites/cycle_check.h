#pragma once

#include <optional>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// A condition that says that `list` does not hold `node`.
struct AbsenceTest {
  const Expr* list = nullptr;
  const Expr* node = nullptr;
};

std::optional<AbsenceTest> AsAbsenceTest(const Expr& condition);

// True of the values that a path cannot be trusted to hold as one node.
Expr NullOrListTest(const Expr& value);

// A recursion over paths that visit no node twice, without that check.
//
// The check can reject a better premise and accept a worse. But if no step makes a cost better,
// then cutting a loop out of a walk leaves it no worse, so the best walk costs what the best simple
// path does. That holds only if the node is all that changes along the way and matters later.
struct Walks {
  std::vector<Rule> rules;  // One for each rule of the component, in order.
  size_t node = 0;          // The column that the check is about.
  std::vector<Hazard> hazards;
};

// None unless the component is one linear recursion, each step of which adds its new node to a list
// that it must not be in yet.
std::optional<Walks> WithoutCycleCheck(const Component& component, Best goal);

}  // namespace reachdb::rewrites
