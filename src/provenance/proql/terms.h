#pragma once

#include <functional>
#include <span>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"

namespace reachdb::proql {

// What the variables of a term stand for.
struct Environment {
  const Query* query = nullptr;
  const Network* network = nullptr;
  std::span<const Vertex> nodes;  // By slot.
  Value annotation;
  std::function<bool(const Term& path)> has_match;
};

// A tuple's value is its text, a derivation's is its mapping's name, and an attribute that the
// tuple lacks is null. A fault is an error at the term's place.
Result<Value> ValueOf(const Term& term, const Environment& environment);
// Null does not hold.
Result<bool> Holds(const Term& term, const Environment& environment);

}  // namespace reachdb::proql
