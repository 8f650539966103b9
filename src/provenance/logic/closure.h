#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "provenance/logic/circuit.h"
#include "provenance/logic/effort.h"

namespace reachdb::provenance {

// The gates of a circuit that are true, as clauses are switched on. It only grows, at the cost of
// what it gains, and goes back to an earlier state at the same cost. At first every input is off
// and every other clause is on.
class Closure {
 public:
  struct Mark {
    size_t derived = 0;
    size_t expanded = 0;
    size_t switched = 0;
  };

  // Both must outlive this.
  Closure(const Circuit& circuit, Effort& effort);

  // Switching counts: a clause that was switched off twice is on after twice being switched on.
  void SwitchOn(Clause clause);
  // Only while the head of `clause` is false.
  void SwitchOff(Clause clause);
  void Give(std::span<const Gate> inputs);

  // Derives what follows, breadth first. Stops early, and returns true, on coming to a gate for
  // which `is_enough` is true.
  template <typename Predicate>
  bool ExpandUntil(const Predicate& is_enough) {
    while (expanded_ < derived_.size()) {
      if (is_enough(derived_[expanded_])) return true;
      Expand(derived_[expanded_++]);
    }
    return false;
  }
  void ExpandAll();
  bool ReachesGoal();

  bool Holds(Gate gate) const { return reasons_[gate] != kNoReason; }
  bool PremisesHold(Clause clause) const;
  Clause ReasonFor(Gate gate) const { return reasons_[gate]; }
  // The true gates, each after the premises of its reason.
  const Gates& derived() const { return derived_; }

  // The gates of one proof of the goal, which holds: depth first, each after its premises, of which
  // the one that was derived last comes first. Cost: the size of the proof.
  Gates Proof();

  // The goal, the first of its premises in that proof, the first of that one's, and so on. Each
  // rests on all that comes before it in the proof.
  Gates Spine() const;

  Mark mark() const { return {derived_.size(), expanded_, switched_.size()}; }
  void Undo(Mark mark);

  const Circuit& circuit() const { return circuit_; }
  Effort& effort() const { return effort_; }

 private:
  static constexpr Clause kNoReason = UINT32_MAX;

  struct Switch {
    Clause clause;
    bool on;
  };

  void Expand(Gate gate);
  void Satisfy(Clause clause);

  const Circuit& circuit_;
  Effort& effort_;
  std::vector<uint32_t>
      missing_;                  // For each clause: premises not expanded, and times switched off.
  std::vector<Clause> reasons_;  // For each gate.
  std::vector<uint32_t> times_;  // For each true gate, its place in `derived_`.
  std::vector<bool> in_proof_;   // All false between calls.
  Gates derived_;
  size_t expanded_ = 0;
  std::vector<Switch> switched_;
};

// Those of `gates` that are inputs, in the same order.
Gates InputsAmong(const Circuit& circuit, Gates gates);

}  // namespace reachdb::provenance
