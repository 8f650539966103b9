#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "provenance/graph.h"
#include "reachdb/database.h"
#include "reachdb/tuple.h"

// What each public question about provenance starts from. A question is a free function that takes
// a Database&, declared in include/reachdb and defined in a file of its own in this folder.
namespace reachdb {

// The graph of the `relations` named and all that they rest on; with none, of every relation.
// Fails, without a place, on an unknown name. Starts the clock of Limits::timeout_seconds.
Result<std::unique_ptr<provenance::Graph>> GraphOf(Database& database,
                                                   std::span<const std::string> relations = {});

struct Subject {
  std::unique_ptr<provenance::Graph> graph;
  uint32_t relation = 0;
  std::optional<provenance::Node> node;  // None if the fact does not hold.
};

// The graph behind `fact`. An unknown relation or a wrong arity is an error at fact.place.
Result<Subject> SubjectOf(Database& database, const Tuple& fact);

// Whether `fact` would hold without the base facts `lost`: right through negation and aggregates
// too. Costs a transaction, which is rolled back, and ends the life of any graph.
Result<bool> HoldsWithout(Database& database, const Tuple& fact, std::span<const Tuple> lost);

}  // namespace reachdb
