#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <string_view>

#include "cluster/node/exchange.h"
#include "cluster/placement/localise.h"
#include "engine/workspace.h"

namespace reachdb::cluster {

// What the parts of one node's share have in common.
struct Locale {
  const Job& job;
  const Layout& layout;
  Exchange& exchange;
  Workspace& workspace;
};

// One node's two ends of a channel. A record is a tag, a row of the source, and a tail.
class Conduit {
 public:
  // A row of the inbox, laid out as a join's head is: a word for the rank, the key, any value.
  using Words = absl::InlinedVector<Word, 8>;

  Conduit(const Channel& channel, const Locale& locale);

  // Posts a row of the source, as it is or was, to the nodes of its route.
  void Send(uint64_t tag, RowId id, bool old, std::string_view tail = {});
  // Reads the row of a record.
  Words Read(uint32_t sender, BinaryReader& records);

  StoredRelation& source;
  StoredRelation& inbox;

 private:
  const Channel& channel_;
  const Locale& locale_;
  std::string record_;
};

}  // namespace reachdb::cluster
