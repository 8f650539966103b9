#pragma once

#include <optional>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// Rules of a recursion that differ only in their links are one rule over the union of those. The
// result replaces the component's rules and has the same rows; its new relation is added to
// `program`. None unless the component is one relation that ends up with a single step.
std::optional<std::vector<Rule>> OverUnionOfLinks(Program& program, const Component& component);

}  // namespace reachdb::rewrites
