#pragma once

#include <functional>

#include "reachdb/options.h"
#include "reachdb/result.h"

// What concerns a cluster apart from any one database; see docs/cluster.md.
namespace reachdb {

// Fails, as opening a database on it would, if a setting is unknown, malformed or at odds with
// another. Connects to nothing.
Status CheckCluster(const Cluster& cluster);

struct WorkerOptions {
  Cluster cluster;                            // Its `where` is a NATS server.
  std::function<bool()> should_stop;          // Asked many times a second.
  std::function<void(const Error&)> on_note;  // Told of each run that it joins or leaves.
};

// Has a node in each run of its group, on a thread of its own, until `should_stop`; it then hands
// its shares over and returns. Fails if the server cannot be reached, or a handover is not taken.
Status RunWorker(const WorkerOptions& options);

}  // namespace reachdb
