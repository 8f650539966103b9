#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// A recursion over chains of links, written so that it grows at its other end.
//
// If the exit makes a row of one link or of none, and the step puts one link before a row, then
// each row is a fold over a chain of links. An associative fold can start from either end.
struct Turning {
  size_t growing = 0;     // The column that the step, as written, changes to the link's other end.
  size_t fixed = 0;       // The column that it passes on.
  ColumnSet paths;        // The columns that list the nodes.
  ColumnSet derivations;  // Those that name a row's derivation, or spell it as text.
  Rule exit;
  Rule step;                        // Its first literal is the call.
  bool exit_is_link = true;         // If not, it makes a row of no links for each node.
  bool has_tests = false;           // The step can reject a row for what it carries.
  bool exit_has_every_link = true;  // Each that the written step may take.
  bool checks_cycles = false;
  bool skips_loops = false;  // The written step wants nodes to differ, to no effect on the uses.
  bool splices = false;      // The written step joins two rows.
  // While none of these matches, the two rules derive the same rows as the written ones.
  std::vector<Hazard> hazards;
  std::vector<Hazard> inexact;  // A sum depends on the order of its terms.

  // The sums and products. `weight` is in the variables of `step`.
  struct Accumulation {
    size_t column = 0;
    Op op = Op::kAdd;
    Expr weight;
  };
  std::vector<Accumulation> sums;
  bool multiplies = false;  // No hazard covers a product, so the rules serve only to be replayed.
};

Expr JoinedLists(Expr front, Expr back, Span span = {});

// Whether `rule` reads nothing but the base facts of a relation that has rules too.
bool ReadsOnlyBaseTwin(const Program& program, const Rule& rule);

// None unless the component is one such exit and step, and perhaps base facts.
std::optional<Turning> FindTurning(const Program& program, const Component& component);

}  // namespace reachdb::rewrites
