#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "cluster/node/exchange.h"
#include "cluster/placement/localise.h"
#include "engine/fixpoint/lone_head.h"
#include "engine/workspace.h"

namespace reachdb::cluster {

// The latest value in each of the leading columns of a batch's records, whatever their channels.
// A record leaves out those that it repeats: this is the message sharing of Loo et al.
struct Echo {
  static constexpr size_t kColumns = 3;

  std::array<Cell, kColumns> cells = {kNullWord, kNullWord, kNullWord};
};

// The start of a record.
struct Tag {
  uint64_t number = 0;
  uint64_t echoed = 0;  // A bit for each column that is left out.

  static Tag Read(BinaryReader& records) {
    const uint64_t both = records.Varint();
    return {both >> Echo::kColumns, both & ((1U << Echo::kColumns) - 1)};
  }
};

// The rows of a recursive minimum that the load is for. See SeekCheapest.
struct SoughtRows {
  const StoredRelation* relation = nullptr;
  std::function<double()> least_cost;  // Of those on this node. Infinite if there are none.
};

// What the parts of one node's share have in common.
struct Locale {
  const Job& job;
  const Layout& layout;
  Exchange& exchange;
  Workspace& workspace;
  std::vector<Echo>& echoes;  // Of the batch for each node.
  SoughtRows sought;
};

// One node's two ends of a channel. A record is a tag, a row of the source, and a tail.
class Conduit {
 public:
  Conduit(const Channel& channel, const Locale& locale);

  // Posts a row of the source, as it is or was, to the nodes of its route.
  void Send(uint64_t tag, RowId id, bool old, std::string_view tail = {});
  // Reads the row that follows `tag`. `echo` is of the same batch, and starts afresh with it.
  LoneHead Read(uint32_t sender, Tag tag, Echo& echo, BinaryReader& records);

  StoredRelation& source;
  StoredRelation& inbox;

 private:
  void PutRecord(uint64_t tag, uint32_t position);

  const Channel& channel_;
  const Locale& locale_;
  std::vector<Cell> cells_;  // Of the row being sent.
  std::vector<Word> key_;    // Of the row being read.
};

}  // namespace reachdb::cluster
