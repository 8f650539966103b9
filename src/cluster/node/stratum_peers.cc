#include "cluster/node/stratum_peers.h"

#include <algorithm>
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
RowId PresentRow(const Circuit::Member& inbox, const Conduit::Words& row) {
  const RowId id = inbox.table().Find(row.data() + 1);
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
      Conduit::Words row = conduit.Read(sender, tag, echo, records);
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
  return Trade(work, [&](Circuit::Member& inbox, Conduit::Words& row, BinaryReader& records) {
    const RowId id = PresentRow(inbox, row);
    id == kNoRow ? records.Fail() : retraction_.Doubt(inbox, id);
  });
}

void StratumPeers::ShipLosses(const Circuit::Member& member, std::span<const RowId> rows) {
  for (const RowId id : rows) Ship({member.index(), id}, {});
}

Tally StratumPeers::SettleGains(Work work) {
  const auto accept = [&](Circuit::Member& inbox, Conduit::Words& row, BinaryReader& records) {
    row[0] = Ranked(static_cast<uint32_t>(std::min<uint64_t>(records.Varint(), kMaxRank)), 0);
    expansion_.Accept(inbox, {.words = row.data(), .count = 1, .stride = row.size()});
  };
  std::vector<MemberRow> released;
  const auto release_and_work = [&] {
    for (const MemberRow row : std::exchange(released, {})) ShipGain(row);
    Tally tally = work();
    tally.flags |= (held_.empty() ? 0 : kHoldsGains) | (passed_ceiling_ ? kPassedCeiling : 0);
    return tally;
  };
  held_.clear();
  ceiling_ = first_ceiling_;
  std::optional<uint64_t> base;
  Tally total;
  for (bool goes_on = true; goes_on;) {
    passed_ceiling_ = false;
    released = std::exchange(held_, {});
    const Tally tally = Trade(release_and_work, accept);
    if ((tally.flags & kPassedCeiling) != 0) ceiling_ = RaiseCeiling(base);
    goes_on = (tally.flags & kHoldsGains) != 0;
    total += tally;
  }
  first_ceiling_ = ceiling_;
  return total;
}

// No node sees a cycle of improvements that crosses the network, but ranks rise along it. Once they
// have risen above `base` by more than there are rows, some row has improved by way of itself.
uint64_t StratumPeers::RaiseCeiling(std::optional<uint64_t>& base) {
  const Tally census = Settle([&] {
    Tally mine;
    for (const Circuit::Member& member : circuit_.members) {
      const Table& table = member.table();
      mine.sum += table.present_count();
      for (RowId id = 0; id < table.rows().size(); ++id) {
        mine += {.most = RankOf(table.state(id))};
      }
    }
    return mine;
  });
  if (!base) base = census.most;
  const uint64_t patience = OnlyAddsToValues(circuit_) ? 0 : kRanksPerHop * kMaxCyclicHops;
  if (census.most > *base + census.sum + patience) {
    expansion_.FailAsRunaway(*std::ranges::find_if(circuit_.members, IsValued));
  }
  return *base + (2 * census.sum) + patience;
}

void StratumPeers::ShipGains(const Circuit::Member& member, std::span<const RowId> rows) {
  for (const RowId id : rows) {
    const bool is_high = RankOf(member.table().state(id)) > ceiling_;
    passed_ceiling_ = passed_ceiling_ || is_high;
    if (is_high || locale_.job.schedule == Schedule::kRounds) {
      held_.push_back({member.index(), id});
    } else {
      ShipGain({member.index(), id});
    }
  }
}

void StratumPeers::ShipGain(MemberRow row) {
  std::string rank;
  PutVarint(RankOf(circuit_.members[row.member].table().state(row.id)), rank);
  Ship(row, rank);
}

Tally StratumPeers::SettleNotes(Work work, NoteReader read) {
  return Trade(work, [&](Circuit::Member& inbox, Conduit::Words& row, BinaryReader& records) {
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
