#pragma once

#include <string>
#include <vector>

#include "base/hash_table.h"
#include "provenance/proql/projection.h"

namespace reachdb::proql {

// Fails, at its place, unless the query names a semiring that exists or none.
Status CheckSemiring(const Query& query);

// The fields of the annotation of each vertex in the projection's rows.
using Annotations = HashMap<Vertex, std::vector<std::string>>;

// None if the query names no semiring.
Result<Annotations> Annotate(const Query& query, Network& network, const Projection& projection);

}  // namespace reachdb::proql
