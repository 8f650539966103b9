#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"
#include "reachdb/value.h"
#include "rules/expression.h"

// A ProQL query as a tree. Its spans point into the text that it was read from.
namespace reachdb::proql {

struct Name {
  std::string text;  // Empty if none was written.
  Span span;

  explicit operator bool() const { return !text.empty(); }
};

// A position in Query::variables.
using Slot = uint32_t;
using SlotSet = uint64_t;
inline SlotSet SetOf(Slot slot) { return SlotSet{1} << slot; }

// One use of a variable. Its text has the `$`.
struct Use : Name {
  Slot slot = 0;
};

// One place along a path.
struct Position {
  enum class Kind : uint8_t {
    kTuple,       // `[name variable]`
    kDerivation,  // `<-`, `<name` or `<variable`
    kWalk,        // `<-+`: one or more derivations, and the tuples between them.
  };

  Kind kind = Kind::kTuple;
  Name name;  // Of a relation or a mapping.
  Use variable;
};

// From a target towards its sources. The first position and every other one after it are tuples.
using Path = std::vector<Position>;

struct Term {
  enum class Kind : uint8_t {
    kConstant,    // `constant`
    kVariable,    // `variable`
    kAttribute,   // `variable.name`
    kMembership,  // `variable IN name`
    kPath,        // Whether `path` has a match.
    kCall,        // `op` on `operands`. AND and OR take any number.
  };

  Kind kind = Kind::kConstant;
  Op op = Op::kAnd;
  size_t depth = 0;  // At most kMaxNesting.
  Value constant;
  Use variable;
  Name name;
  Path path;
  std::vector<Term> operands;
  Span span;

  bool is_call(Op wanted) const { return kind == Kind::kCall && op == wanted; }
};

// One ASSIGNING EACH clause.
struct Assignment {
  struct Case {
    std::optional<Term> condition;  // None for DEFAULT.
    Term value;
  };

  Use node;
  Use input;  // The `$z` of `mapping $p($z)`.
  std::vector<Case> cases;
};

struct Variable {
  enum class Kind : uint8_t { kTuple, kDerivation, kAnnotation };

  Kind kind = Kind::kTuple;
  std::string relation;  // If a path that binds it names one.
};

struct Query {
  std::vector<Path> matches;     // Those of FOR, and those that WHERE requires outright.
  std::vector<Term> conditions;  // The other conjuncts of WHERE.
  std::vector<Path> includes;
  std::vector<Use> returns;

  Name semiring;
  std::optional<Assignment> leaves;
  std::optional<Assignment> mappings;

  std::vector<Variable> variables;
};

// Reads a query, and gives each use of a variable its slot. `source` must outlive the query.
Result<Query> ParseQuery(const Source& source);

SlotSet SlotsOf(const Path& path);
SlotSet SlotsOf(const Term& term);

// Calls `visit` with `term`, which may be const, and with everything inside it.
template <typename AnyTerm, typename Visitor>
void ForEachPart(AnyTerm& term, const Visitor& visit) {
  visit(term);
  for (auto& operand : term.operands) ForEachPart(operand, visit);
}

}  // namespace reachdb::proql
