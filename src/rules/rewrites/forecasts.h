#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"

// What a later rewrite would find in a program. Each costs a run of that rewrite.
namespace reachdb::rewrites {

// For each relation whose uses magic sets can all bind: the columns that each use binds.
using Questions = std::map<std::string, std::vector<ColumnSet>>;
Questions ForecastQuestions(Program program);

// The recursive relations that aggregate selection replaces.
std::set<std::string> ForecastPruning(Program program);

}  // namespace reachdb::rewrites
