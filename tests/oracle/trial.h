#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "oracle/datum.h"
#include "oracle/dice.h"
#include "oracle/scenarios.h"

namespace oracle {

struct Edit {
  bool insert = true;
  std::string relation;
  Tuple tuple;
  std::optional<int64_t> lifetime;
};

struct Batch {
  std::optional<int64_t> time;
  std::vector<Edit> edits;
  bool malformed = false;  // It ends with an update of the wrong arity, and so must be refused.
};

// A program and all that is done to it.
struct Trial {
  std::string rules;
  std::vector<std::string> outputs;  // Empty: the query.
  std::map<std::string, int64_t> lifetimes;
  uint64_t max_rows = 0;  // Unless `tight`, only an endless view passes it.
  bool tight = false;     // `max_rows` was set low enough for any transaction to pass it.
  unsigned threads = 1;
  // The first is the load: its facts are written into the program.
  std::vector<Batch> batches;
};

struct Scale {
  size_t nodes = 6;
  size_t transactions = 30;
  size_t percent_bulk = 4;  // Of transactions that have twice as many updates as there are nodes.
  size_t percent_raw_loads = 0;  // Of trials whose load is left free to fail.
};

Trial RandomTrial(const Scenario& scenario, const Scale& scale, Dice& dice);

// The rules and the facts of the load.
std::string ProgramOf(const Trial& trial);

// The program, the options and the update stream, as `reachdb run` takes them.
std::string Describe(const Trial& trial);

}  // namespace oracle
