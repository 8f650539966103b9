#include "cluster/node/stratum_peers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/limits.h"
#include "engine/fixpoint/additivity.h"

namespace reachdb::cluster {
namespace {

// Above the flags that the work itself may set.
constexpr uint64_t kHoldsGains = 1U << 5;
constexpr uint64_t kPassedCeiling = 1U << 6;

constexpr uint64_t kLowestCeiling = 256;
constexpr uint64_t kRanksPerHop = 3;  // An outbox, an inbox and the relation itself.
// Fewer than kMaxCyclicImprovements, as each may wait for the network.
constexpr uint64_t kMaxCyclicHops = 100'000;

bool IsValued(const Circuit::Member& member) { return member.table().valued(); }

// None if it is not present.
RowId PresentRow(const Circuit::Member& inbox, const LoneHead& row) {
  const RowId id = inbox.table().Find(row.key());
  return id != kNoRow && (inbox.table().state(id) & kPresent) != 0 ? id : kNoRow;
}

}  // namespace

StratumPeers::StratumPeers(std::span<const Channel* const> channels, const Locale& locale,
                           Circuit& circuit, Expansion& expansion, Retraction& retraction,
                           std::function<bool()> may_have_changed)
    : locale_(locale),
      circuit_(circuit),
      expansion_(expansion),
      retraction_(retraction),
      may_have_changed_(std::move(may_have_changed)),
      first_ceiling_(std::ranges::any_of(circuit.members, IsValued) ? kLowestCeiling : kMaxRank) {
  for (const Channel* channel : channels) {
    const Conduit& conduit = conduits_.emplace_back(*channel, locale);
    circuit.members[conduit.source.position().member].carrier = this;
  }
}

Tally StratumPeers::Trade(Work work, RecordReader read) {
  return locale_.exchange.Settle(work, [&](uint32_t sender, BinaryReader& records) {
    for (Echo echo; !records.AtEnd();) {
      const Tag tag = Tag::Read(records);
      if (tag.number >= conduits_.size()) return records.Fail();
      Conduit& conduit = conduits_[tag.number];
      LoneHead row = conduit.Read(sender, tag, echo, records);
      read(circuit_.members[conduit.inbox.position().member], row, records);
    }
  });
}

void StratumPeers::Ship(MemberRow row, std::string_view tail) {
  for (size_t tag = 0; tag < conduits_.size(); ++tag) {
    if (conduits_[tag].source.position().member != row.member) continue;
    conduits_[tag].Send(tag, row.id, /*old=*/false, tail);
  }
}

Tally StratumPeers::Settle(Work work) {
  return Trade(work, [&](Circuit::Member& inbox, LoneHead& row, BinaryReader& records) {
    const RowId id = PresentRow(inbox, row);
    id == kNoRow ? records.Fail() : retraction_.Doubt(inbox, id);
  });
}

void StratumPeers::ShipLosses(const Circuit::Member& member, std::span<const RowId> rows) {
  for (const RowId id : rows) Ship({member.index(), id}, {});
}

Tally StratumPeers::SettleGains(Work work) {
  const auto accept = [&](Circuit::Member& inbox, LoneHead& row, BinaryReader& records) {
    const auto rank = static_cast<uint32_t>(std::min<uint64_t>(records.Varint(), kMaxRank));
    expansion_.Accept(inbox, row.WithRank(rank));
  };
  std::vector<MemberRow> released;
  const auto release_and_work = [&] {
    for (const MemberRow row : std::exchange(released, {})) Release(row);
    Tally tally = work();
    ShipGathered();
    if (horizon_) tally += horizon_->Report(locale_.sought.least_cost());
    tally.flags |= (held_.empty() ? 0 : kHoldsGains) | (passed_ceiling_ ? kPassedCeiling : 0);
    return tally;
  };
  held_.clear();
  gathered_.clear();
  horizon_.reset();
  for (const Circuit::Member& member : circuit_.members) {
    if (&member.relation == locale_.sought.relation) horizon_.emplace();
  }
  ceiling_ = first_ceiling_;
  std::optional<uint64_t> base;
  Tally total;
  for (bool goes_on = true; goes_on;) {
    passed_ceiling_ = false;
    released = std::exchange(held_, {});
    const Tally tally = Trade(release_and_work, accept);
    if ((tally.flags & kPassedCeiling) != 0) ceiling_ = RaiseCeiling(base);
    goes_on = (tally.flags & kHoldsGains) != 0;
    if (goes_on && horizon_ && !horizon_->Advance(tally)) throw StopEarly();
    total += tally;
  }
  first_ceiling_ = ceiling_;
  return total;
}

// No node sees a cycle of improvements that crosses the network, but ranks rise along it. Once they
// have risen above `base` by more than there are rows, some row has improved by way of itself.
uint64_t StratumPeers::RaiseCeiling(std::optional<uint64_t>& base) {
  const size_t members = circuit_.members.size();
  const Tally census = Settle([&] {
    Tally mine;
    for (const Circuit::Member& member : circuit_.members) {
      const Table& table = member.table();
      mine.sum += table.present_count();
      for (RowId id = 0; id < table.rows().size(); ++id) {
        mine += {.most = (RankOf(table.state(id)) * members) + member.index()};
      }
    }
    return mine;
  });
  const uint64_t highest = census.most / members;
  if (!base) base = highest;
  const uint64_t patience = OnlyAddsToValues(circuit_) ? 0 : kRanksPerHop * kMaxCyclicHops;
  if (highest > *base + census.sum + patience) {
    const Circuit::Member& top = circuit_.members[census.most % members];
    expansion_.FailAsRunaway(IsValued(top) ? top
                                           : *std::ranges::find_if(circuit_.members, IsValued));
  }
  return *base + (2 * census.sum) + patience;
}

void StratumPeers::ShipGains(const Circuit::Member& member, std::span<const RowId> rows) {
  for (const RowId id : rows) {
    const bool is_high = RankOf(member.table().state(id)) > ceiling_;
    passed_ceiling_ = passed_ceiling_ || is_high;
    if (is_high || locale_.job.schedule == Schedule::kRounds) {
      Hold({member.index(), id});
    } else {
      Release({member.index(), id});
    }
  }
}

void StratumPeers::Release(MemberRow row) {
  if (horizon_ && !horizon_->Admits(CostOf(row))) return Hold(row);
  const bool gathers = locale_.job.schedule == Schedule::kBuffered && locale_.job.tactics.shares;
  gathers ? gathered_.push_back(row) : ShipGain(row);
}

void StratumPeers::Hold(MemberRow row) {
  held_.push_back(row);
  if (horizon_) horizon_->NoteHeld(CostOf(row));
}

double StratumPeers::CostOf(MemberRow row) const {
  const Table& table = circuit_.members[row.member].table();
  const double cost = table.valued() ? locale_.workspace.pool.ModestNumber(table.value(row.id)) : 0;
  return std::isnan(cost) ? Horizon::kBeyondAll : cost;
}

// Rows with the same leading values, of whatever relations, then follow each other in a batch.
void StratumPeers::ShipGathered() {
  const auto place = [&](MemberRow row) {
    const Table& table = circuit_.members[row.member].table();
    std::array<Word, Echo::kColumns> leading{};
    std::copy_n(table.key(row.id), std::min<size_t>(table.width(), leading.size()),
                leading.begin());
    return std::tuple(leading, row.member, row.id);
  };
  std::ranges::sort(gathered_, {}, place);
  gathered_.erase(std::ranges::unique(gathered_, {}, place).begin(), gathered_.end());
  for (const MemberRow row : std::exchange(gathered_, {})) ShipGain(row);
}

void StratumPeers::ShipGain(MemberRow row) {
  std::string rank;
  PutVarint(RankOf(circuit_.members[row.member].table().state(row.id)), rank);
  Ship(row, rank);
}

Tally StratumPeers::SettleNotes(Work work, NoteReader read) {
  return Trade(work, [&](Circuit::Member& inbox, LoneHead& row, BinaryReader& records) {
    const RowId id = PresentRow(inbox, row);
    id == kNoRow ? records.Fail() : read({inbox.index(), id}, records.String());
  });
}

void StratumPeers::ShipNote(MemberRow row, std::string_view note) {
  std::string tail;
  PutString(note, tail);
  Ship(row, tail);
}

std::vector<std::string> StratumPeers::Gather(std::string_view note) {
  Exchange& exchange = locale_.exchange;
  std::vector<std::string> notes(locale_.layout.holders);
  const auto send = [&] {
    for (uint32_t position = 0; position < notes.size() && !note.empty(); ++position) {
      if (position == self()) continue;
      PutString(note, exchange.BatchFor(position));
      exchange.Post(position);
    }
    note = {};
    return Tally();
  };
  exchange.Settle(send, [&](uint32_t sender, BinaryReader& records) {
    if (sender >= notes.size()) return records.Fail();
    notes[sender] = records.String();
  });
  return notes;
}

}  // namespace reachdb::cluster
