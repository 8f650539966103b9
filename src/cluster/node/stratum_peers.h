#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "cluster/node/conduit.h"
#include "cluster/node/horizon.h"
#include "engine/fixpoint/expansion.h"
#include "engine/fixpoint/peers.h"
#include "engine/fixpoint/retraction.h"

namespace reachdb::cluster {

// The nodes that share a recursion whose rows travel. A row is sent when it is expanded, with its
// rank, and again when it is lost. Ranks thus mean the same on all nodes.
class StratumPeers final : public Peers {
 public:
  // `channels` are those whose inboxes are in the circuit.
  StratumPeers(std::span<const Channel* const> channels, const Locale& locale, Circuit& circuit,
               Expansion& expansion, Retraction& retraction,
               std::function<bool()> may_have_changed);

  bool is_alone() const override { return false; }
  uint32_t self() const override { return locale_.exchange.self(); }
  bool InputsChanged(Circuit& /*circuit*/) override { return may_have_changed_(); }

  Tally Settle(Work work) override;
  Tally SettleGains(Work work) override;
  Tally SettleNotes(Work work, NoteReader read) override;
  void ShipLosses(const Circuit::Member& member, std::span<const RowId> rows) override;
  void ShipGains(const Circuit::Member& member, std::span<const RowId> rows) override;
  void ShipNote(MemberRow row, std::string_view note) override;
  std::vector<std::string> Gather(std::string_view note) override;

 private:
  // Reads the rest of a record, whose row is for `inbox`.
  using RecordReader =
      absl::FunctionRef<void(Circuit::Member& inbox, LoneHead& row, BinaryReader& records)>;

  Tally Trade(Work work, RecordReader read);
  void Ship(MemberRow row, std::string_view tail);
  void ShipGain(MemberRow row);
  void Release(MemberRow row);
  void Hold(MemberRow row);
  void ShipGathered();
  double CostOf(MemberRow row) const;
  uint64_t RaiseCeiling(std::optional<uint64_t>& base);

  const Locale& locale_;
  Circuit& circuit_;
  Expansion& expansion_;
  Retraction& retraction_;
  std::function<bool()> may_have_changed_;
  std::vector<Conduit> conduits_;  // A record's tag is a position here.

  // Gains wait for the next step if their ranks pass the ceiling, if their costs pass the horizon,
  // or if nodes work in rounds.
  std::vector<MemberRow> held_;
  std::optional<Horizon> horizon_;
  std::vector<MemberRow> gathered_;  // Buffered gains, which wait for the work at hand to end.
  bool passed_ceiling_ = false;
  uint64_t ceiling_ = 0;
  uint64_t first_ceiling_;
};

}  // namespace reachdb::cluster
