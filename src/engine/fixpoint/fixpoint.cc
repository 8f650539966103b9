#include "engine/fixpoint/fixpoint.h"

#include <algorithm>
#include <limits>

namespace reachdb {

Fixpoint::Fixpoint(const Stratum& stratum, Workspace& workspace)
    : workspace_(workspace),
      circuit_(stratum, workspace),
      retraction_(circuit_, workspace),
      expansion_(circuit_, retraction_, workspace),
      peers_(workspace.sharing == nullptr
                 ? std::make_unique<Peers>()
                 : workspace.sharing->PeersOf(circuit_, expansion_, retraction_)) {}

void Fixpoint::Rollback() {
  retraction_.Clear();
  expansion_.Clear();
  expansion_.keeps_ranks = kept_ranks_;
}

void Fixpoint::Recompute() {
  const uint64_t before = work();
  const bool has_suspects = EvaluateFromNothing(/*keep_ranks=*/true);
  if (!RetractWhatBeatenRowsLeft(has_suspects)) EvaluateFromNothing(/*keep_ranks=*/false);
  last_evaluation_cost_ = work() - before;
}

bool Fixpoint::EvaluateFromNothing(bool keep_ranks) {
  RemoveAll();
  expansion_.keeps_ranks = keep_ranks;
  for (Join& source : circuit_.sources) expansion_.Derive(source, {});
  return Expand();
}

bool Fixpoint::Expand() {
  constexpr uint64_t kLostRanks = 1;
  constexpr uint64_t kHasSuspects = 2;
  const Tally tally = peers_->SettleGains([&] {
    expansion_.RunToFixpoint();
    return Tally{.flags = (expansion_.keeps_ranks ? 0 : kLostRanks) |
                          (retraction_.has_suspects() ? kHasSuspects : 0)};
  });
  expansion_.keeps_ranks = (tally.flags & kLostRanks) == 0;
  return (tally.flags & kHasSuspects) != 0;
}

// The rows that all nodes have removed. None if any ran out of budget.
std::optional<uint64_t> Fixpoint::Retract(const Retraction::Policy& policy, bool within_budget) {
  const Tally tally = peers_->Settle([&] {
    const uint64_t touched_before = workspace_.rows_touched;
    within_budget = within_budget && retraction_.RemoveUnsupported(policy);
    return Tally{.sum = workspace_.rows_touched - touched_before, .flags = within_budget ? 0U : 1U};
  });
  return tally.flags == 0 ? std::optional(tally.sum) : std::nullopt;
}

void Fixpoint::RemoveAll() {
  retraction_.Clear();
  expansion_.Clear();
  for (const Circuit::Member& member : circuit_.members) {
    Table& table = member.table();
    workspace_.rows_touched += table.present_count() * member.weight();
    for (RowId id = 0; id < table.rows().size(); ++id) {
      if ((table.state(id) & kPresent) != 0) table.Remove(id);
      if ((table.state(id) & kExpanded) != 0) table.Clear(id, kExpanded);
    }
  }
}

bool Fixpoint::TryUpdate(const Retraction::Policy& policy) {
  workspace_.watchdog.set_subject(circuit_.members.front().relation);
  if (!expansion_.keeps_ranks || !Retract(policy, retraction_.SuspectLosses(policy))) return false;
  // Nodes would have to confer again to give up here.
  if (!RederiveRemoved(peers_->is_alone() ? policy : Retraction::Policy())) return false;
  DeriveGains();
  return RetractWhatBeatenRowsLeft(Expand());
}

bool Fixpoint::RederiveRemoved(const Retraction::Policy& policy) {
  while (!retraction_.removed().empty()) {
    Circuit::Member& member = circuit_.members[retraction_.removed().TakeWave(wave_)];
    const bool finished = InBlocks(wave_, [&](std::span<const RowId> block) {
      expansion_.Rederive(member, block);
      return !retraction_.IsOverBudget(policy);
    });
    if (!finished) return false;
  }
  return true;
}

void Fixpoint::DeriveGains() {
  for (Circuit::Inlet& inlet : circuit_.inlets) {
    const Delta& delta = inlet.relation.delta();
    InBlocks(inlet.negated ? delta.removed : delta.added, [&](std::span<const RowId> block) {
      expansion_.Derive(inlet.consequences, block, /*old_drivers=*/inlet.negated);
      return true;
    });
  }
}

// Most rows that stood on a beaten value have been beaten in turn. The rest go the way of any
// other loss. A value that is reached only by way of its own earlier values has no rank, and would
// go and come back for ever, so this gives up when the rounds stop shrinking.
bool Fixpoint::RetractWhatBeatenRowsLeft(bool has_suspects) {
  constexpr int kMaxRounds = 64;
  constexpr int kMaxRoundsWithoutProgress = 3;
  uint64_t fewest = std::numeric_limits<uint64_t>::max();
  for (int round = 0, stalled = 0; has_suspects; ++round) {
    if (!expansion_.keeps_ranks || round == kMaxRounds) return false;
    const uint64_t removed = Retract({}, /*within_budget=*/true).value_or(0);
    stalled = removed < fewest ? 0 : stalled + 1;
    fewest = std::min(fewest, removed);
    if (stalled == kMaxRoundsWithoutProgress) return false;
    RederiveRemoved({});
    has_suspects = Expand();
  }
  return true;
}

uint64_t Fixpoint::CostOfRecomputing() const {
  uint64_t rows = 0;
  for (const Circuit::Member& member : circuit_.members) rows += member.table().rows().size();
  for (const Circuit::Inlet& inlet : circuit_.inlets) rows += inlet.relation.table().rows().size();
  return std::max(last_evaluation_cost_, 2 * rows);
}

}  // namespace reachdb
