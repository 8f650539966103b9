#include "cluster/transports/losses.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace reachdb::cluster {

LossPlan::LossPlan(const ClusterSettings& settings, uint32_t nodes)
    : random_(~settings.seed), nodes_(nodes), earliest_(settings.lose_in.value_or(0)) {
  constexpr uint64_t kTransactions = 64;
  constexpr uint64_t kDeliveriesPerNode = 64;
  constexpr uint64_t kLongestUnnoticed = 20;
  std::vector<NodeId> spared(nodes);
  std::iota(spared.begin(), spared.end(), 1);
  while (due_.size() < settings.lose) {
    std::swap(spared[random_.Below(spared.size())], spared.back());
    const uint64_t drawn = random_.Chance(0.4) ? 0 : 1 + DrawOnAnyScale(kTransactions);
    due_.push_back({.node = spared.back(),
                    .transaction = settings.lose_in.value_or(drawn),
                    .deliveries = DrawOnAnyScale(kDeliveriesPerNode * nodes),
                    .unnoticed = static_cast<double>(random_.Below(kLongestUnnoticed))});
    spared.pop_back();
  }
}

uint64_t LossPlan::DrawOnAnyScale(uint64_t bound) {
  const uint64_t halvings = random_.Below(std::bit_width(bound));
  return random_.Below(bound >> halvings);
}

void LossPlan::Announce(Network::Activity activity) {
  if (activity == Network::Activity::kTransaction) {
    ++begun_;
  } else if (begun_ > earliest_) {
    // A reading that asks every node takes at least two deliveries for each.
    for (Loss& loss : due_) {
      loss = {.node = loss.node, .deliveries = std::min(loss.deliveries, random_.Below(nodes_))};
    }
  }
}

std::vector<LossPlan::Loss> LossPlan::Advance() {
  std::vector<Loss> now;
  for (auto loss = due_.begin(); loss != due_.end();) {
    if (loss->transaction >= begun_ || loss->deliveries-- > 0) {
      ++loss;
      continue;
    }
    now.push_back(*loss);
    loss = due_.erase(loss);
  }
  return now;
}

}  // namespace reachdb::cluster
