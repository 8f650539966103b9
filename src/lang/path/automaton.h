#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "lang/path/syntax.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb::paths {

// A class of labels: one that the expression names, from 1 up, or kOtherLabels.
using LabelClass = uint32_t;
inline constexpr LabelClass kOtherLabels = 0;

// What a path spells by crossing one edge.
struct Symbol {
  LabelClass label = kOtherLabels;
  bool backward = false;

  auto operator<=>(const Symbol&) const = default;
};

struct Move {
  Symbol symbol;
  uint32_t to = 0;

  auto operator<=>(const Move&) const = default;
};

struct State {
  std::vector<Move> moves;
  bool accepts = false;
};

// Every move crosses an edge, and from every state one that accepts can be reached.
using States = std::vector<State>;
inline constexpr uint32_t kStartState = 0;

struct Automaton {
  States states;  // Each one's moves ascend.
  // The labels that the expression names. One spelt as a number is here as a string too.
  std::map<Value, LabelClass> classes;

  LabelClass ClassOf(const Value& label) const {
    const auto named = classes.find(label);
    return named == classes.end() ? kOtherLabels : named->second;
  }
  bool accepts_empty_path() const { return states[kStartState].accepts; }
};

// A small automaton for `pattern`: the minimal deterministic one, unless that has more states than
// the nondeterministic one or is costly to find. Fails if any part of the pattern passes
// kMaxPathStates or kMaxPathMoves. Either way the work is bounded by a constant.
Result<Automaton> BuildAutomaton(const Pattern& pattern);

// A line for each state, indented.
std::string ListStates(const Automaton& automaton);

}  // namespace reachdb::paths
