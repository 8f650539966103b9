#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "oracle/datum.h"

namespace oracle {

// Atoms, comparisons and arithmetic are all calls.
struct Term {
  enum class Kind : uint8_t { kConstant, kVariable, kWildcard, kCall };

  Kind kind = Kind::kCall;
  std::string name;  // Of a call.
  std::vector<Term> arguments;
  Datum constant;
  size_t slot = 0;  // Numbers a variable within its clause.
};

struct Clause {
  Term head;
  std::string aggregate;  // "min", "count", ... or empty. It folds the head's last column.
  std::vector<Term> atoms;
  std::vector<Term> negated;
  std::vector<Term> conditions;
  size_t variables = 0;
};

struct Rules {
  std::vector<Clause> clauses;
  std::optional<Clause> query;  // `Query: a(1, X).` as the clause `a(1, X) :- a(1, X).`
};

// Reads the part of classic Datalog that the tests write: no facts, labels, comments or escapes,
// and parentheses in place of precedence. Throws on anything else.
Rules Parse(const std::string& text);

// The constants of a list such as `1, "a", [2.5]`.
Tuple ParseTuple(const std::string& text);

}  // namespace oracle
