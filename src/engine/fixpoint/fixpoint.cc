#include "engine/fixpoint/fixpoint.h"

#include <algorithm>
#include <limits>

#include "engine/fixpoint/crew.h"

namespace reachdb {

Fixpoint::Fixpoint(const Stratum& stratum, Workspace& workspace)
    : workspace_(workspace),
      circuit_(stratum, workspace),
      retraction_(circuit_, workspace),
      expansion_(circuit_, retraction_, workspace),
      peers_(workspace.sharing == nullptr
                 ? std::make_unique<Peers>()
                 : workspace.sharing->PeersOf(circuit_, expansion_, retraction_)),
      stratum_(stratum) {}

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
  if (workspace_.threads > 1 && peers_->is_alone() && expansion_.can_divide()) {
    ExpandOnThreads();
  }
  return Expand();
}

// Starts alone, unless the stratum is known to be large.
void Fixpoint::ExpandOnThreads() {
  PivotPartitions& partitions = expansion_.Divide();
  const uint64_t least_work = Workspace::least_work_for_threads;
  const uint64_t worthwhile_at = work() + least_work - std::min(least_work, CostOfRecomputing());
  while (!partitions.empty() && work() < worthwhile_at) expansion_.RunNextPartitions();
  if (partitions.has_several()) {
    Crew(stratum_, workspace_, circuit_, expansion_, retraction_).Expand(partitions);
  }
  while (!partitions.empty()) expansion_.RunNextPartitions();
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
  if (!expansion_.keeps_ranks || !RepairLosses(policy)) return false;
  DeriveGains();
  return RetractWhatBeatenRowsLeft(Expand());
}

bool Fixpoint::RepairLosses(const Retraction::Policy& policy) {
  const bool within_budget = retraction_.SuspectLosses(policy);
  if (peers_->is_alone() && circuit_.has_pivot()) return within_budget && RepairByPartition(policy);
  // Nodes would have to confer again to give up after they have retracted.
  return Retract(policy, within_budget) &&
         RederiveRemoved(peers_->is_alone() ? policy : Retraction::Policy());
}

// What comes back is expanded while it is still in cache, unless a gain may yet give it a better
// value. The first partitions foretell the cost of the rest, so a repair that would pass twice its
// budget is given up early, and one that is nearly done is finished.
bool Fixpoint::RepairByPartition(const Retraction::Policy& policy) {
  const bool may_improve = std::ranges::any_of(circuit_.inlets, [](Circuit::Inlet& inlet) {
    return !(inlet.negated ? inlet.relation.delta().removed : inlet.relation.delta().added).empty();
  });
  suspected_.Gather(circuit_, retraction_.suspects());
  const uint64_t start = work();
  const auto budget = static_cast<double>(policy.work_limit - start);
  const auto seeds = static_cast<double>(suspected_.seeds_left());
  for (Retraction::Policy own = policy; !suspected_.empty();) {
    const auto spent = static_cast<double>(work() - start);
    const auto left = static_cast<double>(suspected_.seeds_left());
    if (spent > budget / 2 && spent * left > 2 * budget * (seeds - left)) return false;
    own.work_limit = std::max(policy.work_limit, policy.work_limit + (work() - start));
    const uint64_t touched_before = workspace_.rows_touched;
    suspected_.Deal(retraction_.suspects());
    if (!retraction_.RemoveUnsupported(own) || !RederiveRemoved(own)) return false;
    suspected_.NoteYield(workspace_.rows_touched - touched_before);
    if (!may_improve) expansion_.RunUndivided();
    if (!expansion_.keeps_ranks) return false;
  }
  return true;
}

bool Fixpoint::RederiveRemoved(const Retraction::Policy& policy) {
  while (!retraction_.removed().empty()) {
    Circuit::Member& member = circuit_.members[retraction_.removed().TakeWave(wave_)];
    const auto rederive = [&](std::span<const RowId> block) {
      expansion_.Rederive(member, block);
      return !retraction_.IsOverBudget(policy);
    };
    if (!InBlocks(wave_, rederive, kRowsSearchedAtOnce)) return false;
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
