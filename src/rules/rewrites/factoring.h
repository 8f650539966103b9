#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// Turns a recursion round, for a question that binds the end at which it grows.
//
// Asked for reach(5, Z), the rule `reach(X, Z) :- link(X, Y), reach(Y, Z)` asks in turn for each Y
// on the way, and so for all pairs. But such a step hands its answers up unchanged. So it is enough
// to find the contexts (5, Y) that steps lead to, and to give 5 the exits of each.
class Factoring {
 public:
  // None unless each recursive rule is a step, or leaves the `bound` columns alone.
  static std::optional<Factoring> Find(const Program& program, const Component& component,
                                       ColumnSet bound);

  // Whether there can be no more contexts than the relation itself has rows: each step joins the
  // same relations as some exit.
  bool StepsMirrorExits() const;

  // Costs are summed in another order, which gives the same sum only while none of these matches.
  const std::vector<Hazard>& hazards() const { return hazards_; }

  // Rules that make `inexact` hold also while the contexts might never settle.
  std::vector<Rule> WriteDeadEnds(Program& program, const Atom& inexact) const;

  // Whether the rules from Write do the work of `rule`. Others are still needed.
  bool Replaces(const Rule& rule) const;

  struct Names {
    std::string demand;   // Has the bound columns of the questions.
    std::string answers;  // Takes their rows.
    std::string context;  // Made by AddContext.
  };
  std::string AddContext(Program& program, const std::string& parent) const;
  std::vector<Rule> Write(const Names& names) const;

 private:
  struct Step {
    const Rule* rule = nullptr;
    const Atom* tail = nullptr;  // The call whose answers are handed up.
    const Atom* lead = nullptr;  // In a non-linear rule: the call that gets there.
    std::vector<Literal> rest;
    std::optional<Expr> weight;
    bool may_gain = false;  // No hazard rules out a negative weight.
  };

  Factoring(const Component& component, const Relation& relation, ColumnSet bound);

  bool AddRecursiveRule(const Rule& rule, const std::vector<size_t>& calls);
  bool AddStep(Step step);
  bool FindWeight(Step& step);
  bool AssumeExactSum(const Rule& rule, const Expr& term);
  void WriteStep(const Step& step, const Names& names, std::vector<Rule>& rules) const;
  Rule FromContext(const Rule& rule, const Names& names, std::vector<Literal> body) const;

  const Component* component_;
  std::optional<Best> best_;
  ColumnSet bound_;
  ColumnSet free_;  // The other keys.
  std::vector<const Rule*> exits_;
  std::vector<Step> steps_;
  std::optional<Op> combine_;  // How a step's weight joins the cost, if it has one.
  std::vector<Hazard> hazards_;
};

}  // namespace reachdb::rewrites
