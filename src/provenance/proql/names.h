#pragma once

#include <functional>
#include <string>
#include <vector>

#include "provenance/graph.h"
#include "provenance/proql/query.h"

// What the names in a query refer to. Each error is at the name's place.
namespace reachdb::proql {

// Fills in Query::variables and the slot of each use.
Status ResolveVariables(Query& query);

// Each name of a relation in `query`.
std::vector<Name*> RelationNames(Query& query);
// Whether some path may start in any relation.
bool StartsAnywhere(const Query& query);

// What a query calls a column: its own name, or else `column1`, `column2`, ...
std::string AttributeName(const provenance::RelationInfo& relation, size_t column);

// Fails on an attribute that no fitting relation has, and on a name not among the `mappings`.
Status CheckNames(Query& query, const provenance::Graph& graph,
                  const std::vector<std::string>& mappings);

}  // namespace reachdb::proql
