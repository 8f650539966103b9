#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rules/program.h"

// Takes the costs out of a program, so that no rule needs a row for each cost of a minimum.
namespace reachdb::provenance {

// Operations that Curve::Append takes, to be applied to a cost in turn. Each needs an operand.
using CostFormula = std::vector<Op>;

// What a rule asks of one atom of a minimum or maximum. At each match it supplies values: the
// atom's columns, with 0 for the cost, and then for each test the operands of its formula and its
// limit.
struct CostReading {
  struct Test {
    CostFormula formula;
    Op comparison = Op::kEqual;  // From kLess to kEqual, with the limit on the right.
  };

  std::string relation;
  std::vector<Test> tests;
};

// A rule of a minimum or maximum, to be matched from a key of its head. The first atom of `rule`
// matches that key, which has 0 for the cost. The head has the values of `premise`, if there is
// one, and then the operands of `formula`, which gives the head's cost from the premise's.
struct CostRule {
  Rule rule;
  std::optional<CostReading> premise;
  CostFormula formula;
};

struct CostPlan {
  // In place of each atom of a minimum or maximum, its rules have one of a `readings` relation.
  Program program;
  std::map<std::string, CostReading> readings;
  std::map<std::string, std::vector<CostRule>> rules;  // For each minimum or maximum.
};

// Where the first atom of a CostRule of `relation` finds its key.
inline std::string AskedKeysOf(const std::string& relation) { return relation + "?asked keys"; }

// The comparison that holds with the sides exchanged.
Op Mirrored(Op comparison);

// Covers the recursive minima and maxima, and those taken over them. Nothing if there are none, if
// one is not linear, or if a rule does more with a cost than compare a simple formula of it.
std::optional<CostPlan> PlanCosts(Program program);

}  // namespace reachdb::provenance
