#include "engine/fixpoint/retraction.h"

#include <algorithm>

#include "engine/fixpoint/peers.h"

namespace reachdb {

Retraction::Retraction(Circuit& circuit, Workspace& workspace)
    : circuit_(circuit),
      workspace_(workspace),
      suspects_(circuit.members.size()),
      removed_(circuit.members.size()) {}

void Retraction::Clear() {
  suspects_.Clear();
  removed_.Clear();
}

// The old state shows the derivations that lost several premises at once.
bool Retraction::SuspectLosses(const Policy& policy) {
  return std::ranges::all_of(circuit_.inlets, [&](Circuit::Inlet& inlet) {
    const Delta& delta = inlet.relation.delta();
    return SuspectConsequences(inlet.consequences, inlet.negated ? delta.added : delta.removed,
                               {.flag = kOld, .old_drivers = !inlet.negated}, policy);
  });
}

// The row already has the rank of its better value, which says nothing of what stood on it.
void Retraction::SuspectConsequencesOfBeaten(Circuit::Member& member, RowId id) {
  for (Join& join : member.consequences) {
    SuspectConsequences(join, {&id, 1}, {}, {.trusts_ranks = false});
  }
}

bool Retraction::SuspectConsequences(Join& join, std::span<const RowId> rows, const Sight& sight,
                                     const Policy& policy) {
  Circuit::Member& head = circuit_.HeadOf(join);
  return InBlocks(rows, [&](std::span<const RowId> block) {
    join.Derive(block, sight, [&](const Heads& heads) {
      WithWidth(head.table().width(),
                [&]<size_t kWidth> { Suspect<kWidth>(head, heads, policy.trusts_ranks); });
    });
    return !IsOverBudget(policy);
  });
}

// A derivation that ranks above a row, or gives it another value, was not its support.
template <size_t kWidth>
void Retraction::Suspect(Circuit::Member& member, const Heads& heads, bool trusts_ranks) {
  Table& table = member.table();
  table.Prefetch<kWidth>(heads.words + 1, heads.count, heads.stride);
  for (size_t i = 0; i < heads.count; ++i) {
    const RowId id = table.Find<kWidth>(heads[i] + 1);
    if (id == kNoRow || (table.state(id) & (kPresent | kSuspect)) != kPresent) continue;
    if (trusts_ranks && heads[i][0] > table.state(id)) continue;
    if (table.valued() && heads.value(i) != table.offer(id)) continue;
    Doubt(member, id);
  }
}

void Retraction::Doubt(Circuit::Member& member, RowId id) {
  member.table().Set(id, kSuspect);
  suspects_.Add(member.index(), id);
}

bool Retraction::RemoveUnsupported(const Policy& policy) {
  while (!suspects_.empty()) {
    if (!RemoveWave(circuit_.members[suspects_.TakeWave(wave_)], policy)) return false;
  }
  return true;
}

// Cost: for each row, one join from the head for each of its rules, ending at the first match.
void Retraction::KeepUnsupported(Circuit::Member& member, std::span<const RowId> suspects,
                                 const Policy& policy) {
  Table& table = member.table();
  unsupported_.clear();
  for (const RowId id : suspects) {
    if ((table.state(id) & kSuspect) == 0) continue;  // It has had a better offer since.
    table.Clear(id, kSuspect);
    unsupported_.push_back(id);
  }
  if (!policy.trusts_ranks) return;
  for (Join& join : member.derivations) {
    join.FindFirstMatches(unsupported_, {.flag = kPresent, .below_driver = true},
                          [](RowId, const Frame&) {});
  }
}

// A removed row at once stops being support, but stays in sight of the joins from the others of
// its wave, so that a derivation that used two of them is found.
bool Retraction::RemoveWave(Circuit::Member& member, const Policy& policy) {
  Table& table = member.table();
  size_t doomed = 0;
  const auto remove_unsupported = [&](std::span<const RowId> block) {
    KeepUnsupported(member, block, policy);
    for (const RowId id : unsupported_) {
      table.Remove(id);
      wave_[doomed++] = id;
    }
    return !IsOverBudget(policy);
  };
  if (!InBlocks(wave_, remove_unsupported, kRowsSearchedAtOnce)) return false;
  wave_.resize(doomed);
  workspace_.rows_touched += doomed * member.weight();
  if (member.carrier != nullptr) member.carrier->ShipLosses(member, wave_);

  for (Join& join : member.consequences) {
    if (!SuspectConsequences(join, wave_, {}, policy)) return false;
  }
  for (const RowId id : wave_) {
    table.Clear(id, kExpanded);
    removed_.Add(member.index(), id);
  }
  return true;
}

}  // namespace reachdb
