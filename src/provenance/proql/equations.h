#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "provenance/proql/projection.h"
#include "provenance/proql/terms.h"
#include "provenance/subgraph.h"

namespace reachdb::proql {

// How a semiring takes the functions that a query gives to mappings.
enum class Mappings : uint8_t {
  kSwitches,   // Each passes its input on or gives zero.
  kFactors,    // Each multiplies its input by a constant.
  kFunctions,  // Each is any monotone function.
};

// A projected graph with its assignments, as equations that any semiring can solve: an unknown is
// what it is given, plus for each of its steps the product of that step's premises.
struct Equations {
  // An assigned value. `true` is every semiring's one, and `false` its zero.
  struct Given {
    std::optional<Value> value;  // None if no case applied.
    Span span;
  };

  // Its facts are the unknowns, and its nodes their vertices. Its roots are the projection's rows,
  // laid end to end. A step's rule is its derivation's vertex. A mapping's factor is an unknown of
  // its own, and a premise of all that mapping's steps.
  provenance::Subgraph system;
  std::vector<std::optional<Given>> given;  // For each unknown.
};

// Applies the leaf assignment, and that of mappings unless they are kFunctions.
Result<Equations> EquationsOf(const Query& query, Network& network, const Projection& projection,
                              Mappings mappings);

Result<Equations::Given> AssignLeaf(const Query& query, const Leaf& leaf);

// What the query's function for the mapping of `derivation` makes of `input`.
Result<Equations::Given> ApplyMapping(const Query& query, const Network& network, Vertex derivation,
                                      const Value& input);

// The error for a value given to `vertex` that is not `wanted`, such as "a number".
Error Unfit(const Equations::Given& given, const std::string& wanted, const Network& network,
            Vertex vertex);
Error Unfit(const Equations::Given& given, const std::string& wanted, const std::string& owner);
Error EndlessImprovement(const Query& query, const Network& network, Vertex vertex);

// Removes each step that has a premise with no finite derivation from the `nonzero` unknowns.
void DropIdleSteps(provenance::Subgraph& system, std::vector<bool> nonzero);

}  // namespace reachdb::proql
