#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "engine/workspace.h"
#include "rules/program.h"

// A rule with its names resolved: relations to tables, variables and constants to registers.
namespace reachdb {

using Register = uint32_t;
inline constexpr Register kNoRegister = std::numeric_limits<Register>::max();  // A wildcard.

struct Calculation {
  Register leaf = kNoRegister;  // If none, this is a call.
  Op op = Op::kFunction;
  bool adds_leaves = false;  // As the cost of nearly every route does.
  std::vector<Calculation> arguments;
  const Expr* source = nullptr;

  bool is_leaf() const { return leaf != kNoRegister; }
};

struct Goal {
  Literal::Kind kind = Literal::Kind::kPositive;
  const Literal* source = nullptr;  // None for a goal that computes a column of the head.

  // For an atom.
  StoredRelation* relation = nullptr;
  std::vector<Register> key;
  Register value = kNoRegister;
  bool recursive = false;  // It is in the head's stratum, so its rank counts.

  Calculation condition;

  bool is_positive() const { return kind == Literal::Kind::kPositive; }
  bool is_atom() const { return kind != Literal::Kind::kCondition; }
};

// What a join knows of a register at some point.
enum class Binding : uint8_t {
  kUnbound,
  kCell,  // It must be packed before it meets a key column.
  kWord,
};
using Bindings = std::vector<Binding>;

struct Clause {
  const Rule* rule = nullptr;
  Goal head;
  std::vector<Goal> body;  // The rule's literals, then a goal for each call in its head.

  // For each register.
  std::vector<Cell> initial_cells;
  Bindings initial_bindings;  // Only constants are bound.
  std::vector<uint32_t> mentions;
};

// `rule` is in core form, and outlives the clause. Throws Abort if a constant is past a limit.
Clause Resolve(const Rule& rule, Workspace& workspace);

}  // namespace reachdb
