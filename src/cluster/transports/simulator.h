#pragma once

#include <functional>
#include <memory>

#include "cluster/transports/connect.h"

namespace reachdb::cluster {

using HopObserver = std::function<void(NodeId from, NodeId to)>;

// A network whose nodes run as fibers inside the coordinator's Receive, in virtual time. The same
// settings and calls give the same events at the same times. A lost node's Receive fails, though
// messages still pass through its place. `on_hop` is told of each link that a message crosses.
Result<std::unique_ptr<Network>> Simulate(const ClusterSettings& settings, const Survey& survey,
                                          const NodeBody& body, HopObserver on_hop = {});

}  // namespace reachdb::cluster
