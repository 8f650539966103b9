#include "provenance/shortest_proof.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <span>
#include <utility>

#include "base/check.h"
#include "provenance/limits.h"

namespace reachdb::provenance {
namespace {

// Explores down from the root, nearest first, until it has some proof and nothing is left that a
// shorter one could use. The sizes of proofs are then settled from the leaves up, smallest first,
// which is Knuth's generalisation of Dijkstra's algorithm.
class ShortestProofSearch {
 public:
  ShortestProofSearch(Graph& graph, Node root) : graph_(graph), root_(root) {}

  Result<std::vector<Inference>> Run() {
    Meet();
    Approach(root_, 0);
    REACHDB_TRY(ExploreWhile([&] { return !facts_[root_].is_proved; }));
    if (!facts_[root_].is_proved) return std::vector<Inference>();
    Settle();
    const size_t explored = steps_.size();
    REACHDB_TRY(ExploreWhile([&] { return frontier_.top().first < facts_[root_].size; }));
    if (steps_.size() > explored) Settle();
    return ChosenProof();
  }

 private:
  // Sharing makes sizes exponential in depth. They are exact up to 2^53, and stop at the largest.
  using Size = double;
  static constexpr Size kUnknown = std::numeric_limits<Size>::infinity();
  static constexpr Size kLargest = std::numeric_limits<Size>::max();
  static constexpr uint32_t kNone = std::numeric_limits<uint32_t>::max();
  using Queue = std::priority_queue<std::pair<Size, Node>, std::vector<std::pair<Size, Node>>,
                                    std::greater<>>;

  struct Known {
    Size around = kUnknown;  // At least so many other facts are in any proof that uses it.
    Size size = kUnknown;    // Of its shortest proof.
    uint32_t last_use = kNone;
    uint32_t chosen = kNone;
    uint8_t weight = 1;  // 0 for a helper.
    bool is_base = false;
    bool is_explored = false;
    bool is_proved = false;
  };
  struct Step {
    Node head;
    uint32_t rule;
    Caveats caveats;
    uint32_t first_use;
    uint32_t use_count;
    uint32_t waiting;  // The premises that are not proved, or later not settled.
  };
  // A premise of a step. The uses of one fact form a list.
  struct Use {
    Node fact;
    uint32_t step;
    uint32_t previous;
  };

  std::span<const Use> UsesIn(const Step& step) const {
    return std::span(uses_).subspan(step.first_use, step.use_count);
  }

  void Meet() {
    for (auto fact = static_cast<Node>(facts_.size()); fact < graph_.size(); ++fact) {
      const bool is_base = graph_.IsBase(fact);
      const bool is_helper = graph_.relations()[graph_.RelationOf(fact)].is_helper;
      facts_.push_back({.weight = static_cast<uint8_t>(is_helper ? 0 : 1),
                        .is_base = is_base,
                        .is_explored = is_base,
                        .is_proved = is_base});
    }
  }

  void Approach(Node fact, Size around) {
    Known& known = facts_[fact];
    if (known.is_explored || around >= known.around) return;
    known.around = around;
    frontier_.emplace(around + known.weight, fact);
  }

  template <typename Condition>
  Status ExploreWhile(const Condition& condition) {
    const Graph::DerivationVisitor add = [this](const Derivation& step) { return Add(step); };
    while (!frontier_.empty() && condition()) {
      exploring_ = frontier_.top().second;
      frontier_.pop();
      if (std::exchange(facts_[exploring_].is_explored, true)) continue;
      REACHDB_TRY(graph_.ForEachDerivation(exploring_, add));
      if (!Fits()) return TooManyEdges();
    }
    return {};
  }

  bool Fits() const { return steps_.size() + uses_.size() <= kMaxProvenanceEdges; }

  bool Add(const Derivation& derivation) {
    Meet();
    const auto number = static_cast<uint32_t>(steps_.size());
    Step step{exploring_,
              derivation.rule,
              derivation.caveats,
              static_cast<uint32_t>(uses_.size()),
              static_cast<uint32_t>(derivation.premises.size()),
              0};
    Size least = facts_[exploring_].around + facts_[exploring_].weight;
    for (const Node premise : derivation.premises) {
      Known& known = facts_[premise];
      uses_.push_back({premise, number, known.last_use});
      known.last_use = static_cast<uint32_t>(uses_.size() - 1);
      step.waiting += known.is_proved ? 0 : 1;
      least += known.weight;
    }
    steps_.push_back(step);
    for (const Node premise : derivation.premises)
      Approach(premise, least - facts_[premise].weight);
    if (step.waiting == 0) Prove(exploring_);
    return Fits();
  }

  // Calls `visit` with each step that waited only for `fact`.
  template <typename Visitor>
  void Release(Node fact, const Visitor& visit) {
    for (uint32_t use = facts_[fact].last_use; use != kNone; use = uses_[use].previous) {
      if (--steps_[uses_[use].step].waiting == 0) visit(uses_[use].step);
    }
  }

  void Prove(Node fact) {
    if (facts_[root_].is_proved) return;
    for (std::vector<Node> pending = {fact}; !pending.empty();) {
      const Node next = pending.back();
      pending.pop_back();
      if (std::exchange(facts_[next].is_proved, true)) continue;
      Release(next, [&](uint32_t step) { pending.push_back(steps_[step].head); });
    }
  }

  void Offer(uint32_t step, Queue& queue) {
    Known& head = facts_[steps_[step].head];
    Size size = head.weight;
    for (const Use& use : UsesIn(steps_[step])) size += facts_[use.fact].size;
    size = std::min(size, kLargest);
    if (size >= head.size) return;
    head.size = size;
    head.chosen = step;
    queue.emplace(size, steps_[step].head);
  }

  // Base facts are all of the least size, so they need no queue.
  void Settle() {
    Queue queue;
    for (Known& known : facts_) known.size = known.is_base ? 1 : kUnknown;
    for (uint32_t number = 0; number < steps_.size(); ++number) {
      Step& step = steps_[number];
      step.waiting = static_cast<uint32_t>(std::ranges::count_if(
          UsesIn(step), [&](const Use& use) { return !facts_[use.fact].is_base; }));
      if (step.waiting == 0) Offer(number, queue);
    }
    settled_.clear();
    while (!queue.empty() && (settled_.empty() || settled_.back() != root_)) {
      const auto [size, fact] = queue.top();
      queue.pop();
      if (size > facts_[fact].size) continue;
      settled_.push_back(fact);
      Release(fact, [&](uint32_t step) { Offer(step, queue); });
    }
  }

  std::vector<Inference> ChosenProof() const {
    std::vector<Inference> proof;
    std::vector<Node> leaves;
    std::vector<bool> is_used(facts_.size());
    const auto use = [&](Node fact) {
      if (!is_used[fact] && facts_[fact].is_base) leaves.push_back(fact);
      is_used[fact] = true;
    };
    use(root_);
    for (size_t position = settled_.size(); position-- > 0;) {
      if (!is_used[settled_[position]]) continue;
      const Step& step = steps_[facts_[settled_[position]].chosen];
      Inference& inference = proof.emplace_back(Inference{step.head, step.rule, step.caveats});
      for (const Use& premise : UsesIn(step)) {
        inference.premises.push_back(premise.fact);
        use(premise.fact);
      }
    }
    for (const Node leaf : leaves) proof.push_back({.fact = leaf});
    return proof;
  }

  Graph& graph_;
  Node root_;
  std::vector<Known> facts_;
  std::vector<Step> steps_;
  std::vector<Use> uses_;
  Queue frontier_;  // By the least size of a proof that uses the fact.
  Node exploring_ = 0;
  std::vector<Node> settled_;  // Each after its premises.
};

}  // namespace

Result<std::vector<Inference>> ShortestProof(Graph& graph, Node root) {
  return ShortestProofSearch(graph, root).Run();
}

}  // namespace reachdb::provenance
