#include "cluster/transports/links.h"

#include <algorithm>

#include "cluster/transports/limits.h"

namespace reachdb::cluster {

SimulatedLinks::SimulatedLinks(const ClusterSettings& settings, const Survey& survey,
                               uint32_t nodes)
    : members_(nodes + 1),
      follows_links_(settings.nodes == 0),
      jitter_(settings.jitter),
      random_(settings.seed),
      wires_(members_ * members_, MakeWire(settings.latency.usual, settings.bandwidth.usual)),
      neighbours_(members_),
      next_hops_(members_) {
  for (const Survey::Link& link : survey.links) {
    const NodeId one = link.one + 1;
    const NodeId other = link.other + 1;
    wires_[one * members_ + other] = MakeWire(link.latency, link.bandwidth);
    wires_[other * members_ + one] = MakeWire(link.latency, link.bandwidth);
    neighbours_[one].push_back(other);
    neighbours_[other].push_back(one);
  }
}

SimulatedLinks::Wire SimulatedLinks::MakeWire(double milliseconds, double megabits_a_second) {
  return {.latency = std::min(milliseconds / 1000, kMaxWaitSeconds),
          .seconds_per_byte = 8 / (megabits_a_second * 1e6)};
}

std::vector<NodeId> SimulatedLinks::RoutesTo(NodeId target) const {
  std::vector<NodeId> next(members_, kCoordinator);
  next[target] = target;
  std::vector<NodeId> reached = {target};
  for (size_t i = 0; i < reached.size(); ++i) {
    for (const NodeId neighbour : neighbours_[reached[i]]) {
      if (next[neighbour] != kCoordinator) continue;
      next[neighbour] = reached[i];
      reached.push_back(neighbour);
    }
  }
  return next;
}

NodeId SimulatedLinks::NextHop(NodeId at, NodeId to) {
  if (!follows_links_ || at == kCoordinator || to == kCoordinator) return to;
  if (next_hops_[to].empty()) next_hops_[to] = RoutesTo(to);
  return next_hops_[to][at];
}

double SimulatedLinks::Cross(NodeId at, NodeId next, size_t bytes, double now) {
  constexpr uint64_t kSteps = 1U << 20;
  Wire& wire = wires_[at * members_ + next];
  wire.free_at = std::max(wire.free_at, now) + static_cast<double>(bytes) * wire.seconds_per_byte;
  const double lateness = jitter_ * static_cast<double>(random_.Below(kSteps)) / kSteps;
  wire.last_arrival = std::max(wire.last_arrival, wire.free_at + wire.latency * (1 + lateness));
  return wire.last_arrival;
}

}  // namespace reachdb::cluster
