#pragma once

#include <map>
#include <string>
#include <vector>

#include "reachdb/result.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// A proof that the best cost for each key of a component follows from best premises alone.
struct Pruning {
  std::map<std::string, Selection> selections;  // For each of its relations. All have a goal.
  std::vector<Rule> rules;                      // Its own, less any cycle check.
  std::vector<Hazard> hazards;                  // The proof holds while none matches.
  // A better premise gives a better result, so each row that ties for best has best premises.
  bool strict = true;
};

// `wanted` has a goal for one relation. The keys grow by each column that the recursion tests,
// joins on, or computes a key or a cost from. The error tells why there is no proof, or why it
// would be of no use.
Result<Pruning> FindPruning(const Component& component, std::map<std::string, Selection> wanted);

}  // namespace reachdb::rewrites
