#include "reachdb/cluster.h"

#include "base/check.h"
#include "cluster/settings.h"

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

}  // namespace reachdb
