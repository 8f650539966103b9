#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

// Cheapest paths whose labels match a regular expression; see docs/paths.md. These functions ignore
// the options that name a program's relations or constants.
namespace reachdb {

struct PathQuery {
  // What errors and notes about the expression give as their file.
  static constexpr std::string_view kExpressionName = "expression";

  std::string graph;  // A file: a table of source, target, label and perhaps weight, or a map.
  std::string expression;
  std::string from;         // An id or LAT,LON. Empty: every node.
  std::string to;           // Likewise.
  std::string nodes;        // A file of id, lat and lon. Empty: the graph file's own nodes.
  bool with_route = false;  // Adds a column: the list of the path's nodes.
  bool with_line = false;   // Adds a column: the list of their [longitude, latitude].

  // Of an answer: `node` or, with no `from`, `source` and `target`; `cost`; those added.
  std::vector<std::string> Columns() const;
};

// Passes `visit` each answer as it becomes final, cheapest first, until it returns false. With both
// ends given, the search goes no further than the answer. After an error, those passed still hold.
Result<Statistics> FindPaths(const PathQuery& query, const Options& options,
                             const std::function<bool(const Row& answer)>& visit);

// The answers as the output `path` of a database, cheapest first. They follow updates to its
// relation edge(source, target, label, weight).
Result<Database> OpenPaths(const PathQuery& query, const Options& options = {});

// The rules and plans behind OpenPaths, as Database::Plan gives a program's. Computes no answer.
Result<std::string> PlanPaths(const PathQuery& query, const Options& options = {});

}  // namespace reachdb
