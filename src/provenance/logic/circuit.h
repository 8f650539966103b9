#pragma once

#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <vector>

#include "provenance/subgraph.h"

namespace reachdb::provenance {

using Gate = uint32_t;
using Clause = uint32_t;
using Gates = std::vector<Gate>;

// The logic of a subgraph. A gate is true if all the premises of one of its clauses are, in the
// least fixpoint, so a cycle does not support itself. An input is a base fact that may be lost: a
// gate whose one clause has no premises, and is switched on or off. Any other gate with such a
// clause is a goal that is always true.
//
// Only what can affect a goal is kept. Gates are numbered breadth first from the goals.
class Circuit {
 public:
  // `chances` has, for each fact of `subgraph`, the probability that it is given outright.
  // `goals` are facts of it.
  Circuit(const Subgraph& subgraph, std::span<const double> chances,
          std::span<const uint32_t> goals);

  size_t size() const { return first_clause_.size() - 1; }
  size_t clause_count() const { return heads_.size(); }
  const Gates& goals() const { return goals_; }
  Gate goal() const { return goals_.front(); }
  const Gates& inputs() const { return inputs_; }  // Ascending.

  bool IsInput(Gate gate) const { return chances_[gate] > 0; }
  double ChanceOf(Gate input) const { return chances_[input]; }
  uint32_t FactOf(Gate input) const { return facts_[input]; }  // In the subgraph.
  Clause SwitchOf(Gate input) const { return first_clause_[input]; }
  size_t PlaceOf(Gate input) const;  // In `inputs`.

  auto ClausesOf(Gate gate) const {
    return std::views::iota(first_clause_[gate], first_clause_[gate + 1]);
  }
  Gate HeadOf(Clause clause) const { return heads_[clause]; }
  // Distinct, and without the head.
  std::span<const Gate> PremisesOf(Clause clause) const {
    return {premises_.data() + first_premise_[clause],
            premises_.data() + first_premise_[clause + 1]};
  }
  // The clauses that have `gate` as a premise.
  std::span<const Clause> UsesOf(Gate gate) const {
    return {uses_.data() + first_use_[gate], uses_.data() + first_use_[gate + 1]};
  }

 private:
  class Builder;

  void IndexUses();

  Gates goals_;
  Gates inputs_;
  std::vector<double> chances_;  // For each gate; 0 unless it is an input.
  std::vector<uint32_t> facts_;
  std::vector<Clause> first_clause_ = {0};
  Gates heads_;
  std::vector<uint32_t> first_premise_ = {0};
  Gates premises_;
  std::vector<uint32_t> first_use_;
  std::vector<Clause> uses_;
};

}  // namespace reachdb::provenance
