#pragma once

#include <vector>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"

namespace reachdb::proql {

// A vertex for each variable of a query, by slot. One that is not bound has 0.
using Binding = std::vector<Vertex>;

// The distinct ways to satisfy FOR and WHERE, with only the variables `wanted`.
Result<std::vector<Binding>> MatchQuery(const Query& query, Network& network, SlotSet wanted);

// `binding` with only the variables `kept`.
Binding Restricted(Binding binding, SlotSet kept);

struct Projection {
  std::vector<std::vector<Vertex>> rows;  // Distinct, with a vertex for each variable of RETURN.
  // The output graph: those vertices, the included paths, and the sources of each derivation.
  VertexSet vertices;
};

Result<Projection> Project(const Query& query, Network& network);

// Adds to the graph all the targets of its derivations.
Status AddTargets(Projection& projection, Network& network);

// For an answer past kMaxAnswerBytes.
Error AnswerTooLong();

}  // namespace reachdb::proql
