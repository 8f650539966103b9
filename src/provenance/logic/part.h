#pragma once

#include <absl/hash/hash.h>
#include <absl/types/span.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/hash_table.h"
#include "provenance/logic/circuit.h"
#include "provenance/logic/spread.h"
#include "provenance/logic/summary.h"
#include "provenance/logic/tally.h"

namespace reachdb::provenance {

// A part of a circuit: the probability of each state of the gates that it shares with the rest.
// Two parts have no input in common, so they are independent.
//
// A state is a guess at which tied gates are true, an outcome so far for each total, and a summary.
// One total may be spread instead: a state then has a probability for each size of that total so
// far, and the work on its summary is done once for all of them.
struct CircuitPart {
  Gates gates;   // The last to be eliminated comes first.
  Gates totals;  // Those of `gates` that stand for tallies, in the same order.
  std::vector<uint32_t> words;
  std::vector<uint32_t> ends = {0};  // Of each state in `words`.
  std::vector<double> chances;       // If the part is spread, only whether they are 0 counts.
  bool is_spread = false;
  std::vector<Spread> spreads;
  size_t spread_length = 0;  // Of all of them, at its greatest.
  uint32_t most = 0;  // The size of the spread total if all its terms in this part are present.

  SpreadView SpreadOf(size_t state) const {
    return is_spread ? spreads[state].view() : SpreadView{0, {&chances[state], 1}};
  }
  // With the room to grow, and the index, that a part has while it is written.
  uint64_t bytes() const {
    return (12 * words.size()) + (size() * (is_spread ? 160 : 64)) + (16 * spread_length);
  }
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

  // The state's chance is the product of `one` and `other`.
  void Add(Summary::Mask guess, std::span<const Outcome> outcomes, const Summary& summary,
           SpreadView one, SpreadView other = {0, {&kCertain, 1}}) {
    part_.words.push_back(guess);
    part_.words.insert(part_.words.end(), outcomes.begin(), outcomes.end());
    summary.Pack(part_.gates.size(), part_.words);
    part_.ends.push_back(part_.words.size());
    const auto [known, is_new] = known_.insert(part_.size());
    if (is_new) {
      part_.chances.push_back(part_.is_spread ? 1 : 0);
      if (part_.is_spread) part_.spreads.emplace_back();
    } else {
      part_.ends.pop_back();
      part_.words.resize(part_.ends.back());
    }
    if (!part_.is_spread) {
      part_.chances[*known] += one.chances[0] * other.chances[0];
      return;
    }
    Spread& spread = part_.spreads[*known];
    const size_t before = spread.view().chances.size();
    spread.AddSum(one, other);
    part_.spread_length += spread.view().chances.size() - before;
  }

 private:
  static constexpr double kCertain = 1;

  struct Contents {
    const CircuitPart* part;
    size_t operator()(uint32_t i) const { return absl::HashOf((*part)[i]); }
    bool operator()(uint32_t i, uint32_t j) const { return (*part)[i] == (*part)[j]; }
  };

  CircuitPart& part_;
  HashSet<uint32_t, Contents, Contents> known_;
};

}  // namespace reachdb::provenance
