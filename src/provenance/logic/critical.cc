#include "provenance/logic/critical.h"

#include <algorithm>

#include "base/hash_table.h"

namespace reachdb::provenance {
namespace {

// Only an input of a proof can be critical. Each half of those is tested with the other half given,
// and is cleared whole if the goal holds without it.
class CriticalSearch {
 public:
  // The goal holds in `closure`.
  explicit CriticalSearch(Closure& closure) : closure_(closure) {
    const Circuit& circuit = closure.circuit();
    const Gates proof = closure.Proof();
    for (uint32_t i = 0; i < proof.size(); ++i) {
      roles_[proof[i]] = {.place = i, .last_use = i};
      for (const Gate premise : circuit.PremisesOf(closure.ReasonFor(proof[i]))) {
        roles_[premise].last_use = i;
      }
    }
    uint32_t needed_until = 0;
    for (const Gate gate : proof) {
      if (circuit.IsInput(gate) && gate != circuit.goal()) continue;
      Role& role = roles_[gate];
      role.is_milestone = needed_until <= role.place;
      needed_until = std::max(needed_until, role.last_use);
    }
    suspects_ = InputsAmong(circuit, proof);
    std::ranges::stable_sort(suspects_, {}, [&](Gate input) { return roles_[input].last_use; });
  }

  // `closure` now has no inputs given.
  Gates Run(std::span<const Gate> present) {
    for (const Gate& input : present) {
      if (!roles_.contains(input)) closure_.Give({&input, 1});
    }
    if (!suspects_.empty()) Test(suspects_);
    return critical_;
  }

 private:
  struct Role {
    uint32_t place = 0;  // In the proof.
    uint32_t last_use = 0;
    bool is_milestone = false;  // The rest of the proof needs nothing before this gate but inputs.
  };

  // Every input but `missing` is given. At a milestone past their last use, the proof carries on.
  void Test(std::span<const Gate> missing) {
    const uint32_t last_use = roles_[missing.back()].last_use;
    const bool holds = closure_.ExpandUntil([&](Gate gate) {
      const auto role = roles_.find(gate);
      return role != roles_.end() && role->second.is_milestone && role->second.place >= last_use;
    });
    if (holds) return;
    if (missing.size() == 1) return critical_.push_back(missing[0]);
    const auto early = missing.first(missing.size() / 2);
    const auto late = missing.subspan(early.size());
    const Closure::Mark mark = closure_.mark();
    closure_.Give(late);
    Test(early);
    closure_.Undo(mark);
    closure_.Give(early);
    Test(late);
  }

  Closure& closure_;
  HashMap<Gate, Role> roles_;
  Gates suspects_;  // By last use.
  Gates critical_;
};

}  // namespace

Gates CriticalInputs(Closure& closure, std::span<const Gate> present) {
  const Closure::Mark start = closure.mark();
  closure.Give(present);
  closure.ReachesGoal();
  CriticalSearch search(closure);
  closure.Undo(start);
  Gates critical = search.Run(present);
  closure.Undo(start);
  return critical;
}

}  // namespace reachdb::provenance
