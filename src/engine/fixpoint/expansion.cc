#include "engine/fixpoint/expansion.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/fixpoint/additivity.h"
#include "engine/fixpoint/peers.h"

namespace reachdb {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

RunawayGuard::Key GuardKey(const Circuit::Member& member, RowId id) {
  return (uint64_t{member.index()} << 32) | id;
}

inline bool IsBetter(const ValuePool& pool, bool greatest, Cell offer, Cell held) {
  if (offer == kNullWord || held == kNullWord) return offer != kNullWord;
  return greatest ? pool.Less(held, offer) : pool.Less(offer, held);
}

bool IsGreatest(const Circuit::Member& member) {
  return member.relation.declared().best.value_or(Best()).greatest;
}

}  // namespace

Expansion::Expansion(Circuit& circuit, Retraction& retraction, Workspace& workspace)
    : circuit_(circuit),
      retraction_(retraction),
      workspace_(workspace),
      pending_(circuit.members.size()),
      frontier_(-kInfinity),
      deferred_(circuit.members.size()),
      guard_(OnlyAddsToValues(circuit) ? 0 : kMaxCyclicImprovements) {
  const Variants::Queue queue = VariantsOf(workspace.sharing).queue;
  if (queue != Variants::Queue::kPriority) line_.emplace(queue == Variants::Queue::kSlfLll);
}

void Expansion::Clear() {
  pending_.Clear();
  agenda_.Clear();
  if (line_) line_->Clear();
  deferred_.Clear();
  guard_.Reset();
  frontier_ = -kInfinity;
  in_cache_ = false;
}

void Expansion::Derive(Join& join, std::span<const RowId> drivers, bool old_drivers) {
  Circuit::Member& head = circuit_.HeadOf(join);
  workspace_.watchdog.set_subject(head.relation);
  join.Derive(drivers, {.old_drivers = old_drivers, .reports_faults = true},
              [&](const Heads& heads) {
                WithWidth(head.table().width(), [&]<size_t kWidth> {
                  if (!in_cache_) {
                    head.table().Prefetch<kWidth>(heads.words + 1, heads.count, heads.stride);
                  }
                  head.table().valued() ? Offer<kWidth>(head, heads) : Insert<kWidth>(head, heads);
                });
              });
}

void Expansion::Rederive(Circuit::Member& member, std::span<const RowId> rows) {
  for (Join& join : member.candidates) Derive(join, rows);
  if (member.table().valued()) return;
  wave_.assign(rows.begin(), rows.end());
  for (Join& join : member.derivations) {
    join.FindFirstMatches(
        wave_, {}, [&](RowId id, const Frame& match) { Admit(member, id, match.HeadRank()); });
  }
}

// A cycle of improvements that passes through an inbox is for the peers to notice.
void Expansion::Accept(Circuit::Member& member, const Heads& head) {
  guard_.NoteExpansion(~RunawayGuard::Key{0}, /*improved=*/false);
  member.table().valued() ? Offer<kAnyWidth>(member, head) : Insert<kAnyWidth>(member, head);
}

[[gnu::always_inline]] inline void Expansion::Admit(Circuit::Member& member, RowId id,
                                                    RowState rank) {
  member.table().Put(id, rank | (circuit_.recursive ? kPresent : kSettled));
  if (circuit_.recursive) pending_.Add(member.index(), id);
  NoteChange(member, id, rank);
}

inline void Expansion::NoteChange(const Circuit::Member& member, RowId id, RowState rank) {
  if (RankOf(rank) == kMaxRank) keeps_ranks = false;
  if (journal) [[unlikely]] {
    journal->push_back({member.index(), id});
  }
  workspace_.rows_touched += member.weight();
}

template <size_t kWidth>
void Expansion::Insert(Circuit::Member& member, const Heads& heads) {
  Table& table = member.table();
  const Word* end = heads[heads.count];
  for (const Word* head = heads.words; head != end; head += heads.stride) {
    const RowId id = table.FindOrAdd<kWidth>(head + 1);
    if ((table.state(id) & kPresent) == 0) Admit(member, id, head[0]);
  }
}

template <size_t kWidth>
void Expansion::Offer(Circuit::Member& member, const Heads& heads) {
  Table& table = member.table();
  const bool greatest = IsGreatest(member);
  for (size_t i = 0; i < heads.count; ++i) {
    const RowId id = table.FindOrAdd<kWidth>(heads[i] + 1);
    const RowState state = table.state(id);
    const Cell offer = heads.value(i);
    if ((state & kPresent) != 0 && !IsBetter(workspace_.pool, greatest, offer, table.offer(id))) {
      continue;
    }
    const bool was_settled = (state & kExpanded) != 0 && table.value(id) == table.offer(id);
    const bool starts_to_wait = was_settled && PriorityOf(member, offer) < frontier_;
    if (starts_to_wait || (state & kDeferred) != 0) {
      table.Put(id, heads[i][0] | kSettled | kDeferred);
      if (starts_to_wait) deferred_.Add(member.index(), id);
      NoteChange(member, id, heads[i][0]);
    } else {
      Admit(member, id, heads[i][0] | (state & kExpanded));
    }
    table.set_offer(id, offer);
    if (!circuit_.recursive) table.set_value(id, offer);
    guard_.NoteOffer(GuardKey(member, id));
  }
}

// Values that are not modest numbers all tie. That costs time, and changes no answer.
inline double Expansion::PriorityOf(const Circuit::Member& member, Cell value) const {
  const double number = workspace_.pool.ModestNumber(value);
  if (std::isnan(number)) return kInfinity;
  return IsGreatest(member) ? -number : number;
}

void Expansion::RunToFixpoint() {
  if (!can_divide()) return RunUndivided();
  for (const PivotPartitions& partitions = Divide(); !partitions.empty();) RunNextPartitions();
}

void Expansion::RunUndivided() {
  guard_.Reset();
  Drain();
}

PivotPartitions& Expansion::Divide() {
  guard_.Reset();
  partitions_.Gather(circuit_, pending_);
  return partitions_;
}

void Expansion::RunNextPartitions() {
  const uint64_t touched_before = workspace_.rows_touched;
  partitions_.Deal(pending_);
  in_cache_ = partitions_.are_large();
  Drain();
  in_cache_ = false;
  partitions_.NoteYield(workspace_.rows_touched - touched_before);
}

void Expansion::Drain() {
  while (true) {
    if (!pending_.empty()) {
      ExpandWave(circuit_.members[pending_.TakeWave(wave_)]);
    } else if (!agenda_.empty()) {
      ExpandBest();
    } else if (line_ && !line_->empty()) {
      ExpandNextInLine();
    } else {
      frontier_ = -kInfinity;
      if (deferred_.empty()) return;
      StartPass();
    }
  }
}

void Expansion::ExpandWave(Circuit::Member& member) {
  if (member.table().valued()) {
    for (const RowId id : wave_) Schedule(member, id);
    return;
  }
  InBlocks(wave_, [&](std::span<const RowId> block) {
    for (const RowId id : block) member.table().Set(id, kExpanded);
    for (Join& join : member.consequences) Derive(join, block);
    if (member.carrier != nullptr) member.carrier->ShipGains(member, block);
    return true;
  });
}

inline void Expansion::Schedule(Circuit::Member& member, RowId id) {
  const Agenda::Item item = {.priority = PriorityOf(member, member.table().offer(id)),
                             .member = static_cast<uint32_t>(member.index()),
                             .id = id};
  line_ ? line_->Push(item) : agenda_.Push(item);
}

void Expansion::StartPass() {
  while (!deferred_.empty()) {
    Circuit::Member& member = circuit_.members[deferred_.TakeWave(wave_)];
    for (const RowId id : wave_) {
      member.table().Clear(id, kDeferred);
      Schedule(member, id);
    }
  }
}

void Expansion::FailAsRunaway(const Circuit::Member& member) {
  workspace_.watchdog.set_subject(member.relation);
  throw Abort(workspace_.watchdog.Blame(
      "a value improves without end by way of itself",
      IsGreatest(member) ? "look for a cycle along which the value grows"
                         : "look for a negative cycle, whose costs add up to less than 0"));
}

// Rows that tie for the best are expanded together.
void Expansion::ExpandBest() {
  constexpr size_t kMostTies = 256;
  const double priority = agenda_.least_priority();
  Circuit::Member& member = circuit_.members[agenda_.next_member()];
  if (guard_.SeesRunaway(member.table().present_count())) FailAsRunaway(member);
  wave_.clear();
  do {
    wave_.push_back(agenda_.Pop().id);
    FetchAhead(member.table().rows()[wave_.back()]);
  } while (!agenda_.empty() && agenda_.least_priority() == priority &&
           agenda_.next_member() == member.index() && wave_.size() < kMostTies &&
           !guard_.is_tracing());
  std::erase_if(wave_, [&](RowId id) { return !TakeOffer(member, id); });
  if (wave_.empty()) return;
  frontier_ = std::max(frontier_, priority);
  for (Join& join : member.consequences) Derive(join, wave_);
  if (member.carrier != nullptr) member.carrier->ShipGains(member, wave_);
}

void Expansion::ExpandNextInLine() {
  const Agenda::Item next = line_->Pop();
  Circuit::Member& member = circuit_.members[next.member];
  if (guard_.SeesRunaway(member.table().present_count())) FailAsRunaway(member);
  if (!TakeOffer(member, next.id)) return;
  const std::span row(&next.id, 1);
  for (Join& join : member.consequences) Derive(join, row);
  if (member.carrier != nullptr) member.carrier->ShipGains(member, row);
}

// False if there is none to take now: an item of the agenda outlives its offer when a better comes.
inline bool Expansion::TakeOffer(Circuit::Member& member, RowId id) {
  Table& table = member.table();
  const bool improved = (table.state(id) & kExpanded) != 0;
  if (improved && ((table.state(id) & kDeferred) != 0 || table.value(id) == table.offer(id))) {
    return false;
  }
  guard_.NoteExpansion(GuardKey(member, id), improved);
  if (improved && keeps_ranks) retraction_.SuspectConsequencesOfBeaten(member, id);
  table.Set(id, kExpanded);
  table.set_value(id, table.offer(id));
  if (workspace_.watched == &member.relation && !workspace_.on_expansion(id)) throw StopEarly();
  return true;
}

}  // namespace reachdb
