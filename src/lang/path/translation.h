#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "base/source.h"
#include "lang/path/automaton.h"
#include "rules/program.h"

// A path expression as rules: a search of the product of the graph and the automaton.
//
//   at(X, 0, 0)     :- start(X).
//   at(Y, T, C + W) :- at(X, S, C), edge(X, Y, L, W), step(S, L, T).    with the least C kept
//   answer(X, C)    :- at(X, S, C), accepts(S).                         likewise
//
// There is a rule like the second for each kind of move that the automaton has: forward or
// backward, on a label that the expression names or on any other.
namespace reachdb::paths {

struct Translation {
  std::string name;           // Each new relation is called NAME?ROLE.
  std::string origin;         // What messages call them.
  std::string edges;          // Has the columns source, target, label and, perhaps, weight.
  bool keeps_origin = false;  // `at` and `answer` begin with the start node, so there can be many.
  bool keeps_cost = true;     // They end with the cost.
  bool has_goal = false;      // `answer` has only the nodes that the caller puts in `goal`.
  bool checks_weights = false;  // Crossing an edge whose weight is null is an error.
  Span span;

  std::string start() const { return name + "?start"; }
  std::string goal() const { return name + "?goal"; }
  std::string at() const { return name + "?at"; }
  std::string answer() const { return name + "?answer"; }
};

// The columns of an edge.
inline constexpr size_t kSourceColumn = 0;
inline constexpr size_t kTargetColumn = 1;
inline constexpr size_t kLabelColumn = 2;
inline constexpr size_t kWeightColumn = 3;

// Adds `at`, and `start` with no rows: the caller gives it facts, or calls AddStartNodes.
void AddSearch(const Automaton& automaton, const Translation& translation, Program& program);

// Adds `answer`.
void AddAnswer(const Automaton& automaton, const Translation& translation, Program& program);

// Adds rules that put in `start` each node of the graph that a path could leave from, and that
// passes `filter` as the value of kStartVariable.
inline constexpr const char* kStartVariable = "X";
void AddStartNodes(const Automaton& automaton, const Translation& translation,
                   const std::vector<Literal>& filter, Program& program);

}  // namespace reachdb::paths
