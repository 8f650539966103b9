#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/worklist.h"

namespace reachdb {

// Removes the rows of a stratum that have lost their support.
//
// Invariant: a present row that is not a suspect has a derivation, of exactly its value, whose
// premises in this stratum all rank below it. So a cycle of rows cannot keep itself alive.
class Retraction {
 public:
  struct Policy {
    // If false, every row that a lost one helped to derive goes too, as in DRed.
    bool trusts_ranks = true;
    // The work ends unfinished once the watchdog has counted this far.
    uint64_t work_limit = std::numeric_limits<uint64_t>::max();
  };

  Retraction(Circuit& circuit, Workspace& workspace);

  // Suspects the rows that stood on what the lower strata have lost. False if unfinished.
  bool SuspectLosses(const Policy& policy);
  // Suspects what follows from the value that a row is about to give up.
  void SuspectConsequencesOfBeaten(Circuit::Member& member, RowId id);
  // Suspects a present row, as when the node that sent it has lost it.
  void Doubt(Circuit::Member& member, RowId id);

  // Removes suspects without support, and then those that this leaves without. False if unfinished.
  bool RemoveUnsupported(const Policy& policy);

  bool has_suspects() const { return !suspects_.empty(); }
  Worklist& suspects() { return suspects_; }
  // The rows removed and not yet taken. They may have other derivations.
  Worklist& removed() { return removed_; }

  bool IsOverBudget(const Policy& policy) const {
    return workspace_.watchdog.work() > policy.work_limit;
  }

  void Clear();

 private:
  bool SuspectConsequences(Join& join, std::span<const RowId> rows, const Sight& sight,
                           const Policy& policy);
  template <size_t kWidth>
  void Suspect(Circuit::Member& member, const Heads& heads, bool trusts_ranks);
  // Leaves in unsupported_ the suspects that have no derivation from lower ranks.
  void KeepUnsupported(Circuit::Member& member, std::span<const RowId> suspects,
                       const Policy& policy);
  bool RemoveWave(Circuit::Member& member, const Policy& policy);

  Circuit& circuit_;
  Workspace& workspace_;
  Worklist suspects_;
  Worklist removed_;
  std::vector<RowId> wave_;
  std::vector<RowId> unsupported_;
};

}  // namespace reachdb
