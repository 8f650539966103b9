#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/random.h"
#include "cluster/network.h"
#include "cluster/settings.h"
#include "cluster/survey.h"

namespace reachdb::cluster {

// The wires of a simulated network. The coordinator has one to each node. Nodes have one to each
// other or, if each is an NDlog address, only those of the survey. Routes are fixed and a wire
// keeps its order, so no message overtakes another between the same two members.
class SimulatedLinks {
 public:
  SimulatedLinks(const ClusterSettings& settings, const Survey& survey, uint32_t nodes);

  // By the fewest links. Nodes that none connect talk through the coordinator.
  NodeId NextHop(NodeId at, NodeId to);

  // When a message that is handed to the wire at `now` has arrived whole at its other end.
  double Cross(NodeId at, NodeId next, size_t bytes, double now);

 private:
  // One direction.
  struct Wire {
    double latency = 0;
    double seconds_per_byte = 0;
    double free_at = 0;
    double last_arrival = 0;
  };

  static Wire MakeWire(double milliseconds, double megabits_a_second);
  std::vector<NodeId> RoutesTo(NodeId target) const;

  size_t members_;
  bool follows_links_;
  double jitter_;
  Random random_;
  std::vector<Wire> wires_;  // From a to b at a * members_ + b.
  std::vector<std::vector<NodeId>> neighbours_;
  std::vector<std::vector<NodeId>> next_hops_;  // For each target, once it is needed.
};

}  // namespace reachdb::cluster
