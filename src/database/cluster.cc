#include "reachdb/cluster.h"

#include "base/check.h"
#include "cluster/settings.h"
#include "cluster/transports/nats/nats.h"

namespace reachdb {

Status CheckCluster(const Cluster& cluster) {
  if (!cluster.where.empty()) {
    REACHDB_TRY(cluster::ParseSettings(cluster));
  } else if (!cluster.settings.empty()) {
    return Error{"--" + cluster.settings.begin()->first + " applies only to a cluster",
                 "give one with --cluster, as in `--cluster sim:8`"};
  }
  return {};
}

Status RunWorker(const WorkerOptions& options) {
  REACHDB_ASSIGN(const cluster::ClusterSettings settings, cluster::ParseSettings(options.cluster));
  if (settings.transport != cluster::Transport::kNats) return Error{"a worker needs a NATS server"};
  REACHDB_ASSIGN(const auto broker, cluster::nats::ConnectBroker(settings));
  return cluster::nats::ServeRuns(settings, *broker, options, cluster::ServeAsNode);
}

}  // namespace reachdb
