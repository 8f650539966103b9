#pragma once

#include <cstdint>

#include "provenance/engine_graph.h"
#include "reachdb/provenance.h"

// Each fills in all of an Explanation but its `fact`.
namespace reachdb::provenance {

Result<Explanation> ExplainPresence(EngineGraph& graph, Node fact);
Result<Explanation> ExplainAbsence(EngineGraph& graph, uint32_t relation, const Row& row);

}  // namespace reachdb::provenance
