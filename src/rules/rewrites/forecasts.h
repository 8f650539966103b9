#pragma once

#include <map>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"
#include "rules/rewrites/sideways.h"
#include "rules/rewrites/workbench.h"

// What a later rewrite would find in a program. Each costs a run of that rewrite.
namespace reachdb::rewrites {

// A use, and what magic sets know of the rows that it asks for.
struct Inquiry {
  Atom atom;
  Binding binding;
};

struct Inquiries {
  std::map<std::string, std::vector<Inquiry>> of;  // Each relation whose uses can all be bound.
  Program rewritten;                               // Has the helpers that the bindings read.
};
Inquiries ForecastInquiries(Program program);

// All that the uses of a relation depend on: for each value of the keys, whether there is a row,
// and the best of each goal.
struct Interest {
  ColumnSet keys;
  std::vector<Best> goals;
  bool ties = false;            // And the rows that have a best cost.
  std::vector<Hazard> hazards;  // And, while one of these matches, any row.
};

// For each recursive relation that aggregate selection replaces.
using Interests = std::map<std::string, Interest>;
Interests ForecastPruning(const Program& program);

}  // namespace reachdb::rewrites
