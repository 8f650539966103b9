#pragma once

#include <cstdint>
#include <deque>
#include <list>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "provenance/outlook/cost_graph.h"
#include "provenance/outlook/cost_readings.h"
#include "provenance/outlook/rule_matcher.h"

namespace reachdb::provenance {

// Answers the readings of a plan. It works back from each key that is read to those that it rests
// on, whichever way the recursion is written. A maximum is kept as the minimum of negated costs.
//
// Gives up on a value that is no number, on a step that is not monotone, and where sums or products
// of whole numbers might pass 2^53.
class CostOracle {
 public:
  // Enters itself in `known.oracles`. Both arguments must outlive it.
  CostOracle(const CostPlan& plan, Possibilities& known);
  CostOracle(const CostOracle&) = delete;
  CostOracle& operator=(const CostOracle&) = delete;

  // Once, after all readings: completes the events that `goal` rests on.
  void Resolve(Event goal) { graph_.Resolve(known_.events.Pose(goal).events, 2 * magnitude_); }

 private:
  struct Minimum {
    double sign = 1;
    size_t arity = 0;
    PossibleRows* asked = nullptr;
    std::vector<CostGraph::Key> keys;  // For each of those rows.
    std::list<std::pair<const CostRule*, RuleMatcher>> rules;
  };
  // The signed costs that pass some tests: more than `floor`, and at most `limit`.
  struct Window {
    CostGraph::Key key = 0;
    double floor = -kInfinity;
    double limit = kInfinity;
  };
  using Values = std::span<const Code>;

  // Each of these takes what it needs from the front of `values`.
  double TakeNumber(Values& values) const;
  Curve TakeCurve(double sign, const CostFormula& formula, Values& values);
  CostGraph::Key TakeKey(Minimum& minimum, Values& values);
  Window TakeWindow(const CostReading& reading, Values& values);

  Event Read(const CostReading& reading, Values values);
  void AddStep(const Minimum& head, CostGraph::Key key, const CostRule& rule,
               const RuleMatcher::Match& match);

  Possibilities& known_;
  CostGraph graph_;
  std::map<std::string, Minimum> minima_;
  std::deque<std::pair<Minimum*, uint32_t>> unexplored_;
  double magnitude_ = 0;  // Of all operands together, which bounds every cost.
};

}  // namespace reachdb::provenance
