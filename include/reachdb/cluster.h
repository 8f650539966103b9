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

}  // namespace reachdb
