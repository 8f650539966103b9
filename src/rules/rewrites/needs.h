#pragma once

#include <vector>

#include "reachdb/result.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// Which rows of a relation one use depends on: for each value of the keys, the best cost. With no
// goal, only which keys there are.
struct Need : Selection {
  // It reads the other columns of all rows that tie for the best cost.
  bool ties = false;
  // With ties: the columns that it reads, the cost aside.
  ColumnSet read;
  // With ties: it reads them also where the best cost is null.
  bool null_ties = false;
  // With ties: when these match, it reads other rows too.
  std::vector<Hazard> hazards;
};

// The error tells why `use` may depend on every row.
Result<Need> FindNeed(Workbench& bench, const Use& use);

}  // namespace reachdb::rewrites
