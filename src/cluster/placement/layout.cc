#include "cluster/placement/layout.h"

#include <xxhash.h>

#include <string>

#include "base/binary.h"

namespace reachdb::cluster {

uint64_t Slots::Fingerprint(const Value& key) {
  std::string bytes;
  PutValue(key, bytes);
  return XXH3_64bits(bytes.data(), bytes.size());
}

uint32_t Slots::Of(const Value& key) const {
  const uint64_t fingerprint = Fingerprint(key);
  const auto found = chosen.find(fingerprint);
  return found == chosen.end() ? static_cast<uint32_t>(fingerprint) : found->second;
}

std::optional<uint32_t> Layout::PositionOf(NodeId node) const {
  const auto found = std::ranges::find(nodes, node);
  if (found == nodes.end()) return std::nullopt;
  return static_cast<uint32_t>(found - nodes.begin());
}

std::optional<NodeId> Layout::Survivor(uint32_t slot, const Layout& next) const {
  for (uint32_t copy = 0; copy < copies(); ++copy) {
    if (const NodeId node = nodes[Holder(slot, copy)]; next.PositionOf(node)) return node;
  }
  return std::nullopt;
}

}  // namespace reachdb::cluster
