#include "provenance/logic/closure.h"

#include <algorithm>

namespace reachdb::provenance {

Closure::Closure(const Circuit& circuit, Effort& effort)
    : circuit_(circuit),
      effort_(effort),
      missing_(circuit.clause_count()),
      reasons_(circuit.size(), kNoReason),
      times_(circuit.size()),
      in_proof_(circuit.size()) {
  for (Clause clause = 0; clause < missing_.size(); ++clause) {
    missing_[clause] = circuit.PremisesOf(clause).size() + 1;
    if (!circuit.IsInput(circuit.HeadOf(clause))) Satisfy(clause);
  }
  effort.Spend(missing_.size());
}

inline void Closure::Satisfy(Clause clause) {
  if (--missing_[clause] > 0) return;
  const Gate head = circuit_.HeadOf(clause);
  if (Holds(head)) return;
  reasons_[head] = clause;
  times_[head] = derived_.size();
  derived_.push_back(head);
}

void Closure::SwitchOn(Clause clause) {
  switched_.push_back({clause, true});
  Satisfy(clause);
}

void Closure::SwitchOff(Clause clause) {
  switched_.push_back({clause, false});
  ++missing_[clause];
}

void Closure::Give(std::span<const Gate> inputs) {
  for (const Gate input : inputs) SwitchOn(circuit_.SwitchOf(input));
  effort_.Spend(inputs.size());
}

void Closure::Expand(Gate gate) {
  for (const Clause clause : circuit_.UsesOf(gate)) Satisfy(clause);
  effort_.Spend(circuit_.UsesOf(gate).size() + 1);
}

void Closure::ExpandAll() {
  ExpandUntil([](Gate) { return false; });
}

bool Closure::ReachesGoal() {
  ExpandUntil([&](Gate) { return Holds(circuit_.goal()); });
  return Holds(circuit_.goal());
}

bool Closure::PremisesHold(Clause clause) const {
  return std::ranges::all_of(circuit_.PremisesOf(clause), [&](Gate gate) { return Holds(gate); });
}

Gates Closure::Proof() {
  struct Visit {
    Gate gate;
    bool premises_done;
  };
  Gates proof;
  std::vector<Visit> stack = {{circuit_.goal(), false}};
  while (!stack.empty()) {
    const auto [gate, premises_done] = stack.back();
    stack.pop_back();
    if (premises_done) proof.push_back(gate);
    if (in_proof_[gate]) continue;
    in_proof_[gate] = true;
    stack.push_back({gate, true});
    const size_t first = stack.size();
    for (const Gate premise : circuit_.PremisesOf(reasons_[gate]))
      stack.push_back({premise, false});
    std::ranges::sort(stack.begin() + first, stack.end(), {},
                      [&](const Visit& visit) { return times_[visit.gate]; });
  }
  for (const Gate gate : proof) in_proof_[gate] = false;
  effort_.Spend(proof.size());
  return proof;
}

Gates Closure::Spine() const {
  Gates spine = {circuit_.goal()};
  while (true) {
    const auto premises = circuit_.PremisesOf(reasons_[spine.back()]);
    if (premises.empty()) return spine;
    spine.push_back(std::ranges::max(premises, {}, [&](Gate gate) { return times_[gate]; }));
  }
}

void Closure::Undo(Mark mark) {
  for (; expanded_ > mark.expanded; --expanded_) {
    for (const Clause clause : circuit_.UsesOf(derived_[expanded_ - 1])) ++missing_[clause];
  }
  for (; derived_.size() > mark.derived; derived_.pop_back()) reasons_[derived_.back()] = kNoReason;
  for (; switched_.size() > mark.switched; switched_.pop_back()) {
    missing_[switched_.back().clause] += switched_.back().on ? 1 : -1;
  }
}

Gates InputsAmong(const Circuit& circuit, Gates gates) {
  std::erase_if(gates, [&](Gate gate) { return !circuit.IsInput(gate); });
  return gates;
}

}  // namespace reachdb::provenance
