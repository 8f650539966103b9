#pragma once

#include <memory>

#include "cluster/settings.h"
#include "cluster/transports/connect.h"
#include "cluster/transports/nats/broker.h"
#include "reachdb/cluster.h"
#include "reachdb/result.h"

// Workers and runs find each other by their leases. A run invites each worker of its group to be
// one of its nodes, so a worker has a node in every run.
namespace reachdb::cluster::nats {

// Waits for `settings.nodes` workers. Those that come later join.
Result<std::unique_ptr<Network>> GatherWorkers(const ClusterSettings& settings,
                                               std::unique_ptr<Broker> broker);

// Runs `body` on a thread of its own for each run, until it is told to stop or the server is lost.
Status ServeRuns(const ClusterSettings& settings, Broker& broker, const WorkerOptions& options,
                 const NodeBody& body);

}  // namespace reachdb::cluster::nats
