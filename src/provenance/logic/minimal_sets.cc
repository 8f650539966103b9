#include "provenance/logic/minimal_sets.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <set>
#include <utility>

#include "provenance/logic/closure.h"
#include "provenance/logic/critical.h"
#include "provenance/logic/diagrams.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

// Every minimal set is the inputs of some proof. This goes through the proofs, each once: those
// other than a known one are split by the first gate, from the goal down, at which they leave it.
// Where rules are linear a proof is a simple path, and each costs a few passes over the circuit.
class ProofEnumeration {
 public:
  ProofEnumeration(const Circuit& circuit, Effort& effort)
      : circuit_(circuit), closure_(circuit, effort), start_(closure_.mark()), branches_(1) {}

  // Goes on until more than `max_sets` are known, or the proofs run out.
  void Run(size_t max_sets) {
    while (!branches_.empty() && sets_.size() <= max_sets && facts_ <= kMaxFormulaFacts) {
      Explore(branches_.front());
      branches_.pop_front();
    }
  }

  bool exhausted() const { return branches_.empty(); }
  const std::set<Gates>& sets() const { return sets_; }

 private:
  struct Known;

  // The proofs that start with the first `shared` clauses of a known one, but not with its next.
  struct Branch {
    std::shared_ptr<const Known> known;
    size_t shared = 0;
  };

  struct Known {
    std::vector<Clause> clauses;  // Those that its branch fixed, then the rest from the goal down.
    std::vector<Clause> banned;
  };

  void Explore(const Branch& branch) {
    auto found = std::make_shared<Known>();
    if (branch.known) {
      found->clauses.assign(branch.known->clauses.begin(),
                            branch.known->clauses.begin() + branch.shared);
      found->banned = branch.known->banned;
      found->banned.push_back(branch.known->clauses[branch.shared]);
    }
    Constrain(found->clauses, found->banned);
    closure_.Give(circuit_.inputs());
    if (!closure_.ReachesGoal()) return;

    const Gates proof = closure_.Proof();
    std::vector<Clause> fixed = found->clauses;
    std::ranges::sort(fixed);
    for (const Gate gate : proof | std::views::reverse) {
      const Clause reason = closure_.ReasonFor(gate);
      const bool has_choice = circuit_.ClausesOf(gate).size() > 1;
      if (has_choice && !std::ranges::binary_search(fixed, reason))
        found->clauses.push_back(reason);
    }
    AddBranches(found, branch.shared, closure_.Spine());
    Record(InputsAmong(circuit_, proof));
  }

  // Starts afresh, with only the `fixed` clause on for each of their heads.
  void Constrain(std::span<const Clause> fixed, std::span<const Clause> banned) {
    closure_.Undo(start_);
    for (const Clause clause : fixed) SwitchRivals(clause, false);
    for (const Clause clause : banned) closure_.SwitchOff(clause);
    closure_.effort().Spend(banned.size());
  }

  void SwitchRivals(Clause clause, bool on) {
    const auto rivals = circuit_.ClausesOf(circuit_.HeadOf(clause));
    for (const Clause rival : rivals) {
      if (rival != clause) on ? closure_.SwitchOn(rival) : closure_.SwitchOff(rival);
    }
    closure_.effort().Spend(rivals.size());
  }

  // One pass finds the gates that may have another way. It frees them from the bottom up, with
  // those of the spine held back until their turn, since nothing below can rest on them. Where
  // rules are linear, hardly any empty branch gets through.
  void AddBranches(const std::shared_ptr<const Known>& known, size_t shared, Gates spine) {
    std::ranges::sort(spine);
    const std::vector<Clause>& clauses = known->clauses;
    const auto on_spine = [&](Clause clause) {
      return std::ranges::binary_search(spine, circuit_.HeadOf(clause));
    };
    Constrain(clauses, known->banned);
    for (size_t i = shared; i < clauses.size(); ++i) {
      if (on_spine(clauses[i])) closure_.SwitchOff(clauses[i]);
    }
    closure_.Give(circuit_.inputs());
    for (size_t i = clauses.size(); i-- > shared;) {
      closure_.ExpandAll();
      const auto is_other_way = [&](Clause rival) {
        return rival != clauses[i] && closure_.PremisesHold(rival);
      };
      if (std::ranges::any_of(circuit_.ClausesOf(circuit_.HeadOf(clauses[i])), is_other_way)) {
        branches_.push_back({known, i});
      }
      SwitchRivals(clauses[i], true);
      if (on_spine(clauses[i])) closure_.SwitchOn(clauses[i]);
    }
  }

  // A proof may take a detour, so inputs that it can do without are dropped first.
  void Record(Gates inputs) {
    closure_.Undo(start_);
    while (true) {
      std::ranges::sort(inputs);
      if (sets_.contains(inputs)) return;
      Gates critical = CriticalInputs(closure_, inputs);
      if (critical.size() == inputs.size()) break;
      std::ranges::sort(critical);
      inputs.erase(std::ranges::mismatch(inputs, critical).in1);
      closure_.Give(inputs);
      closure_.ReachesGoal();
      inputs = InputsAmong(circuit_, closure_.Proof());
      closure_.Undo(start_);
    }
    facts_ += inputs.size();
    sets_.insert(std::move(inputs));
  }

  const Circuit& circuit_;
  Closure closure_;
  Closure::Mark start_;
  std::deque<Branch> branches_;
  std::set<Gates> sets_;
  size_t facts_ = 0;
};

MinimalSets KeepSmallest(std::vector<Gates> sets, size_t max_sets, bool complete) {
  std::ranges::stable_sort(sets, {}, &Gates::size);
  if (sets.size() <= max_sets) return {std::move(sets), complete};
  sets.resize(max_sets);
  return {std::move(sets), false};
}

}  // namespace

MinimalSets MinimalSetsByProofs(const Circuit& circuit, size_t max_sets, Effort& effort) {
  ProofEnumeration search(circuit, effort);
  search.Run(0);  // One set, whatever it costs.
  effort.Within(kMaxSearchSteps, [&] { search.Run(max_sets); });
  return KeepSmallest({search.sets().begin(), search.sets().end()}, max_sets, search.exhausted());
}

// Where rules are not linear one set can have exponentially many proofs, and diagrams do better.
MinimalSets FindMinimalSets(const Circuit& circuit, size_t max_sets, Effort& effort) {
  std::optional<MinimalSets> found;
  if (circuit.inputs().size() > kFewInputs) {
    found = MinimalSetsByProofs(circuit, max_sets, effort);
    if (found->complete || found->sets.size() == max_sets) return *std::move(found);
  }
  if (auto sets = MinimalSetsByDiagram(circuit, max_sets + 1, effort)) {
    return KeepSmallest(*std::move(sets), max_sets, true);
  }
  return found ? *std::move(found) : MinimalSetsByProofs(circuit, max_sets, effort);
}

}  // namespace reachdb::provenance
