#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "oracle/dice.h"

namespace oracle {

// A relation that the tests update. Each letter of `columns` says what a column holds:
//   n  a node                               w  a weight, often zero
//   l  a node later than the last column's  s  a weight of either sign
//   d  a divisor: 0, 1, 2 or -4             h  an integer near a 32-bit or 64-bit bound
//   f  a long string that is new each time
struct Source {
  std::string relation;
  std::string columns;
  double facts_per_node = 1.5;  // What the updates tend toward.
};

// A program, and the kind of facts that suits it.
struct Scenario {
  std::string name;
  std::string rules;  // `$0`, `$1`, ... stand for nodes.
  std::vector<Source> sources;
  std::vector<std::string> outputs;  // Empty: the query, or else every relation with rules.
};

// The classic programs, and shapes that are known to be hard to maintain.
const std::vector<Scenario>& Scenarios();

// A stratified program whose views are finite, in the same form.
Scenario RandomScenario(Dice& dice);

}  // namespace oracle
