#pragma once

#include <optional>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/turning.h"

namespace reachdb::rewrites {

// The exit and the step of `turning`, with a further column for each sum or product: the list of
// its weights. Each row folds that list in the written order, and so rounds as the written rules
// do. They need none of `turning.inexact`, but have a row for each list, which costs its length.
std::optional<std::vector<Rule>> Replayed(const Turning& turning);

}  // namespace reachdb::rewrites
