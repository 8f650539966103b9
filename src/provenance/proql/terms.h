#pragma once

#include <functional>
#include <optional>
#include <span>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"

namespace reachdb::proql {

// A base fact, which need not be in the graph: a minimum may have beaten it.
struct Leaf {
  const provenance::RelationInfo* relation = nullptr;
  const Row* row = nullptr;
};

// What the variables of a term stand for.
struct Environment {
  const Query* query = nullptr;
  const Network* network = nullptr;
  std::span<const Vertex> nodes;  // By slot.
  Value annotation;
  std::function<bool(const Term& path)> has_match;
  std::optional<Leaf> leaf;  // If set, it stands in for `nodes`.
};

// A tuple's value is its text, a derivation's is its mapping's name, and an attribute that the
// tuple lacks is null. A fault is an error at the term's place.
Result<Value> ValueOf(const Term& term, const Environment& environment);
// Null does not hold.
Result<bool> Holds(const Term& term, const Environment& environment);

}  // namespace reachdb::proql
