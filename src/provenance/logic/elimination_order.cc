#include "provenance/logic/elimination_order.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <queue>
#include <tuple>
#include <utility>

#include "base/hash_table.h"
#include "provenance/logic/limits.h"

namespace reachdb::provenance {
namespace {

// An order in the making, and the neighbours of the gates that are left.
class Ordering {
 public:
  Ordering(const Circuit& circuit, std::span<const Tie> ties, const Gates& kept, Effort& effort)
      : goal_(circuit.goal()),
        kept_(kept),
        effort_(effort),
        neighbours_(circuit.size()),
        gone_(circuit.size()),
        awaited_(circuit.size(), goal_) {
    for (Clause clause = 0; clause < circuit.clause_count(); ++clause) {
      Gates members(circuit.PremisesOf(clause).begin(), circuit.PremisesOf(clause).end());
      members.push_back(circuit.HeadOf(clause));
      Connect(members);
    }
    for (const Tie& tie : ties) {
      for (const Gate member : tie.members) Connect({tie.total, member});
      Gates decided = {tie.total};
      for (const Tie::Test& test : tie.tests)
        awaited_[decided.emplace_back(test.input)] = tie.total;
      Connect(decided);
    }
  }

  bool done() const { return order_.size() + kept_.size() == gone_.size(); }
  double cost() const { return cost_; }
  Gates& order() { return order_; }

  // Takes the gate with the fewest neighbours, for as long as it has at most `most`.
  void TakeLoosest(size_t most) {
    Queue queue;
    for (Gate gate = 0; gate < gone_.size(); ++gate) Offer(queue, gate, 0);
    while (const std::optional<Gate> gate = Next(queue, most)) {
      for (const Gate neighbour : Take(*gate)) Offer(queue, neighbour, 0);
    }
  }

  // The same among the neighbours of what it has taken, oldest first, from the far end of the
  // circuit. So one front moves along it.
  void Sweep() {
    std::vector<uint32_t> met(gone_.size());
    Queue queue;
    for (Gate start = gone_.size(); start-- > 0;) {
      Offer(queue, start, 0);
      while (const std::optional<Gate> gate = Next(queue, kMaxEliminationWidth)) {
        for (const Gate neighbour : Take(*gate)) {
          if (met[neighbour] == 0) met[neighbour] = order_.size();
          Offer(queue, neighbour, met[neighbour]);
        }
      }
      if (!queue.empty()) return;
    }
  }

 private:
  using Entry =
      std::tuple<uint32_t, uint32_t, Gate>;  // Neighbours, age, and the gate's complement.
  using Queue = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;

  void Offer(Queue& queue, Gate gate, uint32_t age) const {
    const bool waits = awaited_[gate] != goal_ && !gone_[awaited_[gate]];
    if (!gone_[gate] && !waits && std::ranges::count(kept_, gate) == 0)
      queue.emplace(neighbours_[gate].size(), age, ~gate);
  }

  std::optional<Gate> Next(Queue& queue, size_t most) const {
    for (; !queue.empty(); queue.pop()) {
      const uint32_t degree = std::get<0>(queue.top());
      const Gate gate = ~std::get<2>(queue.top());
      if (gone_[gate] || degree != neighbours_[gate].size()) continue;
      return degree <= most ? std::optional(gate) : std::nullopt;
    }
    return std::nullopt;
  }

  Gates Take(Gate gate) {
    const Gates around(neighbours_[gate].begin(), neighbours_[gate].end());
    neighbours_[gate] = {};
    for (const Gate neighbour : around) neighbours_[neighbour].erase(gate);
    Connect(around);
    gone_[gate] = true;
    order_.push_back(gate);
    cost_ += std::pow(4.0, around.size());
    return around;
  }

  void Connect(const Gates& gates) {
    for (const Gate gate : gates) {
      for (const Gate other : gates) {
        if (other != gate) neighbours_[gate].insert(other);
      }
    }
    effort_.Spend(gates.size() * gates.size());
  }

  Gate goal_;
  Gates kept_;
  Effort& effort_;
  std::vector<HashSet<Gate>> neighbours_;
  std::vector<bool> gone_;
  Gates awaited_;  // For a test, its total. For any other gate, the goal.
  Gates order_;
  double cost_ = 0;
};

}  // namespace

std::vector<Gates> EliminationOrders(const Circuit& circuit, std::span<const Tie> ties,
                                     const Gates& kept, Effort& effort) {
  for (const Tie& tie : ties) {
    if (tie.tests.size() > kMaxEliminationWidth) return {};
  }
  for (Clause clause = 0; clause < circuit.clause_count(); ++clause) {
    if (circuit.PremisesOf(clause).size() > kMaxEliminationWidth) return {};
  }
  Ordering tree(circuit, ties, kept, effort);
  tree.TakeLoosest(2);  // What lies in series or in parallel goes first in any good order.
  if (tree.done()) return {std::move(tree.order())};
  Ordering band = tree;
  band.Sweep();
  tree.TakeLoosest(kMaxEliminationWidth);

  // A sweep never has to combine two large tables, which is worth a gate or two of width.
  constexpr double kSweepBonus = 16;
  std::vector<Gates> orders;
  if (band.done()) orders.push_back(std::move(band.order()));
  if (tree.done()) {
    const bool first = tree.cost() * kSweepBonus < band.cost();
    orders.insert(first ? orders.begin() : orders.end(), std::move(tree.order()));
  }
  return orders;
}

}  // namespace reachdb::provenance
