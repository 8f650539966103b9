#pragma once

#include <functional>
#include <memory>

#include "cluster/network.h"
#include "cluster/settings.h"
#include "cluster/survey.h"
#include "reachdb/result.h"

namespace reachdb::cluster {

// What a node does with its end of the network.
using NodeBody = std::function<Status(Endpoint& endpoint)>;

// Starts nodes where `settings` say, and waits until they are ready. A process may hold several
// networks at once. If a node fails, the coordinator's Receive fails with its error. `body` is
// what simulated nodes do; real ones were given theirs when their processes began.
Result<std::unique_ptr<Network>> Connect(const ClusterSettings& settings, const Survey& survey,
                                         const NodeBody& body = ServeAsNode);

// Set by the one program that links MPI.
inline std::unique_ptr<Network> (*connect_to_ranks)(const ClusterSettings& settings) = nullptr;

// What `body` returns, or the error that it throws.
Status RunNode(const NodeBody& body, Endpoint& endpoint);

}  // namespace reachdb::cluster
