#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/result.h"
#include "reachdb/tuple.h"
#include "reachdb/value.h"

namespace reachdb {

// Why a fact holds, or why it does not. Its texts are for people, and their wording may change.
struct Explanation {
  struct Rule {
    std::string label;  // May be empty.
    Place place;
    std::string text;  // As it is written, on one line, and cut short if long.
  };

  // One fact of a proof.
  struct Step {
    std::string relation;
    // A value is unset in a column that a minimum or maximum above made needless to compute.
    std::vector<std::optional<Value>> row;
    std::optional<size_t> rule;      // A position in `rules`. None for a base fact.
    std::vector<size_t> premises;    // Positions in `proof`, all after this step's own.
    std::vector<std::string> notes;  // What else it rests on: "not down(3)", "min", "count of 4".
  };

  // The nearest that a rule comes to giving the fact.
  struct Miss {
    size_t rule = 0;                 // A position in `rules`.
    std::vector<std::string> has;    // The parts of its body that hold together.
    std::vector<std::string> lacks;  // The rest.
  };

  Tuple fact;
  std::vector<Rule> rules;
  std::vector<Step> proof;   // From `fact` down, each fact once. Empty if it does not hold.
  std::vector<Miss> misses;  // If it does not hold; the closest first.
  std::string obstacle;      // If it does not hold, any reason that no one rule is to blame for.

  bool holds() const { return !proof.empty(); }

  // Each ends with a newline, and takes time linear in the explanation.
  std::string ToText() const;
  std::string ToJson() const;
  std::string ToDot() const;
};

// Explains a fact of any relation, output or not. A proof is a shortest one: no other has fewer
// facts, when each is counted as often as it is used. Fails on an unknown relation, a wrong arity
// or a limit, and leaves the database usable.
Result<Explanation> Why(Database& database, const Tuple& fact);

}  // namespace reachdb
