#pragma once

#include <cstdint>
#include <set>
#include <string>

#include "provenance/engine_graph.h"
#include "reachdb/provenance.h"

// Each fills in all of an Explanation but its `fact`.
namespace reachdb::provenance {

Result<Explanation> ExplainPresence(EngineGraph& graph, Node fact);

// A fact has no proof among the present rows if it rests on a minimum or maximum that improved on
// itself. ExplainPresence then gives an empty one.
struct Circularity {
  std::set<std::string> keys;  // Excerpt::of for each relation with a cycle below the fact.
  Explanation claim;           // Its last step, with a note in place of the premises.
};
Result<Circularity> ExplainCircularity(EngineGraph& graph, Node fact);

Result<Explanation> ExplainAbsence(EngineGraph& graph, uint32_t relation, const Row& row);

}  // namespace reachdb::provenance
