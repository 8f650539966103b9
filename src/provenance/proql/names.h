#pragma once

#include <optional>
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
// Those in which its paths start. None if some path may start in any relation.
std::vector<std::string> StartingRelations(const Query& query);

// A column's own name, or else `column1`, `column2`, ...
std::string AttributeName(const provenance::RelationInfo& relation, size_t column);
// The column that has this name, or this number as in `column2`.
std::optional<size_t> FindAttribute(const provenance::RelationInfo& relation,
                                    const std::string& name);

// Fails on an attribute that no fitting relation has, and on a name not among the `mappings`.
Status CheckNames(Query& query, const provenance::Graph& graph,
                  const std::vector<std::string>& mappings);

}  // namespace reachdb::proql
