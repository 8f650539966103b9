#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/fixpoint/circuit.h"

namespace reachdb {

// What the nodes that share a stratum find out together.
struct Tally {
  uint64_t sum = 0;
  uint64_t most = 0;
  uint64_t flags = 0;  // Each is set if any node set it.

  Tally& operator+=(const Tally& other) {
    sum += other.sum;
    most = std::max(most, other.most);
    flags |= other.flags;
    return *this;
  }
};

// The nodes that share a stratum, as one of them sees them. This class is the case of one node
// alone, and a cluster overrides it.
//
// All nodes make the same calls in the same order, so whatever steers a strategy must come out of
// a Tally. The calls that settle throw Abort if the transaction ends elsewhere.
class Peers {
 public:
  using Work = absl::FunctionRef<Tally()>;
  // A note about a row of an inbox, from the ledger of the node that sent the row.
  using NoteReader = absl::FunctionRef<void(MemberRow row, std::string_view note)>;

  Peers() = default;
  Peers(const Peers&) = delete;
  Peers& operator=(const Peers&) = delete;
  virtual ~Peers() = default;

  virtual bool is_alone() const { return true; }
  // This node's position among them.
  virtual uint32_t self() const { return 0; }
  virtual bool InputsChanged(Circuit& circuit) { return circuit.InputsChanged(); }

  // Each runs `work`, and again after whatever arrives, until no node has more to do. It returns
  // the tally of all those runs on all nodes.
  virtual Tally Settle(Work work) { return work(); }
  virtual Tally SettleGains(Work work) { return work(); }
  virtual Tally SettleNotes(Work work, NoteReader /*read*/) { return work(); }

  // For rows of a member that travels, from within the work of Settle, SettleGains and SettleNotes
  // respectively. What others have shipped may arrive meanwhile.
  virtual void ShipLosses(const Circuit::Member& /*member*/, std::span<const RowId> /*rows*/) {}
  virtual void ShipGains(const Circuit::Member& /*member*/, std::span<const RowId> /*rows*/) {}
  virtual void ShipNote(MemberRow /*row*/, std::string_view /*note*/) {}

  // What each of the other nodes passes, by position.
  virtual std::vector<std::string> Gather(std::string_view /*note*/) { return {}; }

  bool Any(bool holds) {
    return Settle([&] { return Tally{.flags = holds ? 1U : 0U}; }).flags != 0;
  }
};

}  // namespace reachdb
