#pragma once

#include <absl/hash/hash.h>
#include <absl/types/span.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/hash_table.h"
#include "provenance/logic/circuit.h"
#include "provenance/logic/summary.h"
#include "provenance/logic/tally.h"

namespace reachdb::provenance {

// A part of a circuit: the probability of each state of the gates that it shares with the rest.
// Two parts have no input in common, so they are independent.
//
// A state is a guess at which tied gates are true, an outcome so far for each total, and a summary.
struct CircuitPart {
  Gates gates;   // The last to be eliminated comes first.
  Gates totals;  // Those of `gates` that stand for tallies, in the same order.
  std::vector<uint32_t> words;
  std::vector<uint32_t> ends = {0};  // Of each state in `words`.
  std::vector<double> chances;

  size_t size() const { return chances.size(); }
  uint32_t PlaceOf(Gate gate) const { return std::ranges::find(gates, gate) - gates.begin(); }

  absl::Span<const uint32_t> operator[](size_t state) const {
    return {words.data() + ends[state], ends[state + 1] - ends[state]};
  }
  Summary::Mask GuessOf(size_t state) const { return words[ends[state]]; }
  std::span<const Outcome> OutcomesOf(size_t state) const {
    return (*this)[state].subspan(1, totals.size());
  }
  std::span<const uint32_t> SummaryOf(size_t state) const {
    return (*this)[state].subspan(1 + totals.size());
  }
};

// Fills a part, adding up the chances of equal states.
class PartWriter {
 public:
  explicit PartWriter(CircuitPart& part) : part_(part), known_(Contents{&part}, Contents{&part}) {}

  void Add(Summary::Mask guess, std::span<const Outcome> outcomes, const Summary& summary,
           double chance) {
    part_.words.push_back(guess);
    part_.words.insert(part_.words.end(), outcomes.begin(), outcomes.end());
    summary.Pack(part_.gates.size(), part_.words);
    part_.ends.push_back(part_.words.size());
    const auto [known, is_new] = known_.insert(part_.size());
    if (is_new) return part_.chances.push_back(chance);
    part_.chances[*known] += chance;
    part_.ends.pop_back();
    part_.words.resize(part_.ends.back());
  }

 private:
  struct Contents {
    const CircuitPart* part;
    size_t operator()(uint32_t i) const { return absl::HashOf((*part)[i]); }
    bool operator()(uint32_t i, uint32_t j) const { return (*part)[i] == (*part)[j]; }
  };

  CircuitPart& part_;
  HashSet<uint32_t, Contents, Contents> known_;
};

}  // namespace reachdb::provenance
