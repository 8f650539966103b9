#include "provenance/logic/cut.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "provenance/logic/closure.h"
#include "provenance/logic/critical.h"
#include "provenance/logic/diagrams.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

// Branch and bound. A cut has an input of every proof, so the search branches on those of a short
// one, and needs at least as many inputs as there are proofs that share none.
class CutSearch {
 public:
  CutSearch(const Circuit& circuit, Effort& effort)
      : circuit_(circuit), closure_(circuit, effort), fates_(circuit.size(), Fate::kOpen) {}

  // `cut` without the inputs that it does not need.
  Gates Trim(const Gates& cut) {
    const Closure::Mark start = closure_.mark();
    closure_.Give(Without(circuit_.inputs(), cut));
    closure_.ExpandAll();
    Gates needed;
    for (const Gate& input : cut) {
      const Closure::Mark mark = closure_.mark();
      closure_.Give({&input, 1});
      if (!closure_.ReachesGoal()) continue;
      closure_.Undo(mark);
      needed.push_back(input);
    }
    closure_.Undo(start);
    return needed;
  }

  // A cut of at most `size` inputs, beside those that are already lost.
  std::optional<Gates> Find(size_t size) {
    Gates present = circuit_.inputs();
    std::erase_if(present, [&](Gate input) { return fates_[input] == Fate::kLost; });
    const std::optional<Gates> choices = FewestChoices(present, size);
    if (!choices) return Gates();
    if (choices->empty()) return std::nullopt;
    if (size == 1) {
      const Gates critical = CriticalInputs(closure_, present);
      return critical.empty() ? std::nullopt : std::optional(Gates{critical.front()});
    }
    std::optional<Gates> cut;
    for (const Gate input : *choices) {
      fates_[input] = Fate::kLost;
      cut = Find(size - 1);
      if (cut) {
        cut->push_back(input);
        break;
      }
      fates_[input] = Fate::kKept;
    }
    for (const Gate input : *choices) fates_[input] = Fate::kOpen;
    return cut;
  }

 private:
  enum class Fate : uint8_t { kOpen, kLost, kKept };

  static Gates Without(Gates gates, Gates removed) {
    std::ranges::sort(removed);
    std::erase_if(gates, [&](Gate gate) { return std::ranges::binary_search(removed, gate); });
    return gates;
  }

  // The open inputs of the proof that has the fewest, among some that share none. Empty if `size`
  // inputs cannot meet them all, and nothing if there is no proof.
  std::optional<Gates> FewestChoices(Gates present, size_t size) {
    std::optional<Gates> fewest;
    for (size_t proofs = 1;; ++proofs) {
      std::optional<Gates> open = OpenInputsOfProof(present);
      if (!open) return fewest;
      if (open->empty() || proofs > size) return Gates();
      present = Without(std::move(present), *open);
      if (!fewest || open->size() < fewest->size()) fewest = std::move(open);
    }
  }

  std::optional<Gates> OpenInputsOfProof(const Gates& present) {
    const Closure::Mark start = closure_.mark();
    closure_.Give(present);
    std::optional<Gates> open;
    if (closure_.ReachesGoal()) {
      open = InputsAmong(circuit_, closure_.Proof());
      std::erase_if(*open, [&](Gate input) { return fates_[input] != Fate::kOpen; });
    }
    closure_.Undo(start);
    return open;
  }

  const Circuit& circuit_;
  Closure closure_;
  std::vector<Fate> fates_;
};

}  // namespace

Cut FindCut(const Circuit& circuit, Effort& effort) {
  Cut best = CutByFlow(circuit, effort);
  if (best.smallest) return best;
  CutSearch search(circuit, effort);
  best.inputs = search.Trim(best.inputs);
  best.smallest = effort.Within(kMaxSearchSteps, [&] {
    for (size_t size = 1; size < best.inputs.size(); ++size) {
      if (std::optional<Gates> cut = search.Find(size)) best.inputs = *std::move(cut);
    }
  });
  if (best.smallest) return best;
  if (std::optional<Gates> cut = CutByDiagram(circuit, effort)) return {*std::move(cut), true};
  return best;
}

}  // namespace reachdb::provenance
