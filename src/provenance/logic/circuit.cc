#include "provenance/logic/circuit.h"

#include <algorithm>
#include <numeric>

namespace reachdb::provenance {
namespace {

// The facts that follow from those for which `given` is true.
std::vector<bool> Consequences(const Subgraph& subgraph, const auto& given) {
  std::vector<uint32_t> first_use(subgraph.size() + 1);
  for (const uint32_t premise : subgraph.premises) ++first_use[premise];
  std::partial_sum(first_use.begin(), first_use.end(), first_use.begin());
  std::vector<uint32_t> uses(subgraph.premises.size());
  std::vector<uint32_t> missing;
  std::vector<uint32_t> pending;
  for (const Subgraph::Step& step : subgraph.steps) {
    for (const uint32_t premise : subgraph.PremisesOf(step)) {
      uses[--first_use[premise]] = missing.size();
    }
    missing.push_back(step.premise_count);
    if (step.premise_count == 0) pending.push_back(step.head);
  }
  for (uint32_t fact = 0; fact < subgraph.size(); ++fact) {
    if (given(fact)) pending.push_back(fact);
  }
  std::vector<bool> holds(subgraph.size());
  while (!pending.empty()) {
    const uint32_t fact = pending.back();
    pending.pop_back();
    if (holds[fact]) continue;
    holds[fact] = true;
    for (uint32_t i = first_use[fact]; i < first_use[fact + 1]; ++i) {
      if (--missing[uses[i]] == 0) pending.push_back(subgraph.steps[uses[i]].head);
    }
  }
  return holds;
}

}  // namespace

class Circuit::Builder {
 public:
  Builder(Circuit& circuit, const Subgraph& subgraph, std::span<const double> chances)
      : circuit_(circuit),
        subgraph_(subgraph),
        chances_(chances),
        certain_(Consequences(subgraph, [&](uint32_t fact) { return chances[fact] >= 1; })),
        possible_(Consequences(subgraph, [&](uint32_t fact) { return chances[fact] > 0; })),
        gates_(subgraph.size(), kNoGate) {}

  void Build(std::span<const uint32_t> goals) {
    for (const uint32_t goal : goals) circuit_.goals_.push_back(GateOf(goal));
    for (Gate gate = 0; gate < circuit_.facts_.size(); ++gate) {
      Define(gate);
      circuit_.first_clause_.push_back(circuit_.heads_.size());
    }
  }

 private:
  static constexpr Gate kNoGate = UINT32_MAX;

  Gate AddGate(uint32_t fact, bool is_input) {
    if (is_input) circuit_.inputs_.push_back(circuit_.facts_.size());
    circuit_.chances_.push_back(is_input ? chances_[fact] : 0);
    circuit_.facts_.push_back(fact);
    return circuit_.facts_.size() - 1;
  }

  // The fact that `fact` merely repeats, if any. A fact that is possible is on no cycle of those.
  uint32_t Original(uint32_t fact) const {
    const auto steps = subgraph_.StepsOf(fact);
    if (chances_[fact] > 0 || !possible_[fact] || steps.size() != 1) return fact;
    return steps[0].premise_count == 1 ? subgraph_.PremisesOf(steps[0])[0] : fact;
  }

  Gate GateOf(uint32_t fact) {
    uint32_t end = fact;
    while (gates_[end] == kNoGate && Original(end) != end) end = Original(end);
    if (gates_[end] == kNoGate) {
      gates_[end] =
          AddGate(end, possible_[end] && !certain_[end] && subgraph_.StepsOf(end).empty());
    }
    for (; fact != end; fact = Original(fact)) gates_[fact] = gates_[end];
    return gates_[end];
  }

  void Define(Gate gate) {
    const uint32_t fact = circuit_.facts_[gate];
    if (circuit_.IsInput(gate) || certain_[fact]) return AddClause(gate, {});
    if (chances_[fact] > 0) AddClause(gate, {AddGate(fact, true)});
    for (const Subgraph::Step& step : subgraph_.StepsOf(fact)) AddStep(gate, step);
  }

  // A lone goal cannot help to derive itself, so the steps that use it are left out.
  void AddStep(Gate head, const Subgraph::Step& step) {
    const auto is_useless = [&](uint32_t premise) {
      return !possible_[premise] || gates_[premise] == head ||
             (circuit_.goals_.size() == 1 && gates_[premise] == circuit_.goal());
    };
    if (std::ranges::any_of(subgraph_.PremisesOf(step), is_useless)) return;
    body_.clear();
    for (const uint32_t premise : subgraph_.PremisesOf(step)) {
      if (!certain_[premise]) body_.push_back(GateOf(premise));
    }
    std::ranges::sort(body_);
    body_.erase(std::unique(body_.begin(), body_.end()), body_.end());
    if (!std::ranges::binary_search(body_, head)) AddClause(head, body_);
  }

  void AddClause(Gate head, const Gates& body) {
    circuit_.heads_.push_back(head);
    circuit_.premises_.insert(circuit_.premises_.end(), body.begin(), body.end());
    circuit_.first_premise_.push_back(circuit_.premises_.size());
  }

  Circuit& circuit_;
  const Subgraph& subgraph_;
  std::span<const double> chances_;
  std::vector<bool> certain_;
  std::vector<bool> possible_;
  Gates gates_;  // For each fact.
  Gates body_;
};

Circuit::Circuit(const Subgraph& subgraph, std::span<const double> chances,
                 std::span<const uint32_t> goals) {
  Builder(*this, subgraph, chances).Build(goals);
  IndexUses();
}

size_t Circuit::PlaceOf(Gate input) const {
  return std::ranges::lower_bound(inputs_, input) - inputs_.begin();
}

void Circuit::IndexUses() {
  first_use_.resize(size() + 1);
  for (const Gate premise : premises_) ++first_use_[premise];
  std::partial_sum(first_use_.begin(), first_use_.end(), first_use_.begin());
  uses_.resize(premises_.size());
  for (Clause clause = clause_count(); clause-- > 0;) {
    for (const Gate premise : PremisesOf(clause)) uses_[--first_use_[premise]] = clause;
  }
}

}  // namespace reachdb::provenance
