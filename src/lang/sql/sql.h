#pragma once

#include <memory>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

namespace reachdb {

// Translates a script of tables, rows, views and at most one query. Each view is in Program::views.
// The outputs are the query, named `result`, or else the views that no other view reads.
Result<Program> ParseSql(std::shared_ptr<const Source> source, const Surroundings& surroundings);
// The same for several, read as one. A query takes the place of any in an earlier script.
Result<Program> ParseSqlScripts(std::vector<std::shared_ptr<const Source>> scripts,
                                const Surroundings& surroundings);

}  // namespace reachdb
