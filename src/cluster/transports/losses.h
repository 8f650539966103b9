#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/random.h"
#include "cluster/network.h"
#include "cluster/settings.h"

namespace reachdb::cluster {

// Which simulated nodes are lost, and when. How long a run will be is not known, so a moment is a
// transaction and a number of deliveries after its start, and the first reading brings forward
// the losses that are still due.
class LossPlan {
 public:
  struct Loss {
    NodeId node = 0;
    uint64_t transaction = 0;
    uint64_t deliveries = 0;  // Still to come before it, once that transaction has begun.
    double unnoticed = 0;     // For so many latencies.
  };

  LossPlan(const ClusterSettings& settings, uint32_t nodes);

  void Announce(Network::Activity activity);
  // Called before each delivery. Gives the losses whose moment has come.
  std::vector<Loss> Advance();

 private:
  // Below `bound`, with each order of magnitude as likely as another.
  uint64_t DrawOnAnyScale(uint64_t bound);

  Random random_;
  uint32_t nodes_;
  uint64_t earliest_;  // No reading before this transaction hastens a loss.
  uint64_t begun_ = 0;
  std::vector<Loss> due_;
};

}  // namespace reachdb::cluster
