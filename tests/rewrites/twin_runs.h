#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "oracle/dice.h"
#include "reachdb/database.h"

namespace reachdb {

// A relation that gets random facts. Each letter of `columns` is `n` for a node, `w` for a weight
// or `p` for a list of nodes.
struct Feed {
  std::string relation;
  std::string columns;
  size_t share = 1;  // Of the updates.
};

struct TwinRun {
  ProgramText program;
  std::vector<std::string> outputs;
  std::vector<Feed> feeds;
};

// Applies random updates to the program with rewrites, one of which may be off, and compares each
// state with a fresh evaluation without any. The data may have cycles, nulls, and weights of any
// sign. A state that cannot be evaluated without rewrites is passed over. Returns how many of those
// compared had rows.
size_t ExpectSameAnswers(const TwinRun& run, oracle::Dice& dice);

}  // namespace reachdb
