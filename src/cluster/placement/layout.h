#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/hash_table.h"
#include "cluster/network.h"
#include "reachdb/value.h"

namespace reachdb::cluster {

// Gives each value of a partition key a slot, which does not depend on the nodes that there are.
struct Slots {
  static uint64_t Fingerprint(const Value& key);

  uint32_t Of(const Value& key) const;
  // The rows of a relation that has no key column are all in slot 0.
  uint32_t Of(std::span<const Value> row, std::optional<size_t> key_column) const {
    return key_column ? Of(row[*key_column]) : 0;
  }

  HashMap<uint64_t, uint32_t> chosen;  // By fingerprint. Other keys are hashed.
};

// Which node holds which slots. Nodes address each other by their positions here.
struct Layout {
  std::vector<NodeId> nodes;  // The holders, and then those that only hand over what they held.
  uint32_t holders = 0;
  uint32_t replicas = 1;

  // A base fact is with its owner, as copy 0, and with the holders next after it.
  uint32_t copies() const { return std::min(replicas, holders); }
  uint32_t Holder(uint32_t slot, uint32_t copy = 0) const {
    return ((slot % holders) + copy) % holders;
  }

  std::optional<uint32_t> PositionOf(NodeId node) const;
  // The first of the nodes that hold `slot` here to have a place in `next`.
  std::optional<NodeId> Survivor(uint32_t slot, const Layout& next) const;
};

}  // namespace reachdb::cluster
