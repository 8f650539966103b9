
#include <deque>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "engine/ledger/ledger_fixpoint.h"

namespace reachdb {
namespace {

// Relative provenance: every derivation is stored as an edge from its premises to its head, and a
// deletion walks those edges.
//
// Invariant: a derived node that holds has a witness, an edge whose premises held before it did.
class DerivationEdges final : public Ledger {
 public:
  void Reserve(size_t count) override { vertices_.resize(count); }

  void AddInputs(std::span<const Input> inputs) override {
    for (const Input& input : inputs) vertices_[input.node].holds = true;
  }

  // Nothing is put back until all has fallen, on every machine.
  std::vector<Node> Withdraw(std::span<const Node> inputs, Post& post) override {
    fallen_.assign(inputs.begin(), inputs.end());
    for (const Node input : inputs) vertices_[input].holds = false;
    size_t next = 0;
    post.Trade([&] {
      for (; next < fallen_.size(); ++next) {
        const Node node = fallen_[next];
        for (const EdgeId id : vertices_[node].uses) Weaken(id);
        if (post.Send(node, kHasFallen)) vertices_[node].announced = false;
      }
    });
    for (const Node node : fallen_) {
      for (const EdgeId id : vertices_[node].derivations) FireIfComplete(id);
    }
    return {fallen_.begin() + std::ssize(inputs), fallen_.end()};
  }

  void Record(const Derivation& derivation) override {
    Whole whole(derivation.premises.begin(), derivation.premises.end());
    whole.push_back(derivation.head);
    if (recent_.insert(std::move(whole)).second) FireIfComplete(AddEdge(derivation));
  }

  std::string NoteOfNews() override { return {}; }

  // A row of an inbox has one edge, which also misses a premise while the sender's row has fallen.
  bool Receive(const Derivation& derivation, std::string_view note) override {
    Vertex& row = vertices_[derivation.head];
    if (row.derivations.empty()) ++edges_[AddEdge(derivation)].missing;
    const bool affirmed = note != kHasFallen;
    if (std::exchange(row.affirmed, affirmed) == affirmed) return true;
    const EdgeId id = row.derivations.front();
    if (!affirmed) Weaken(id);
    if (affirmed && --edges_[id].missing == 0) FireIfComplete(id);
    return true;
  }

  std::optional<Node> TakeNews() override {
    if (news_.empty()) {
      recent_.clear();  // An edge is found again only by way of a node that is new with it.
      return std::nullopt;
    }
    const Node node = news_.front();
    news_.pop_front();
    return node;
  }

  bool Holds(Node node) const override { return vertices_[node].holds; }

  // The edges of withdrawn inputs stay until then.
  bool is_worn() const override { return edges_.size() > (2 * fresh_edges_) + 256; }
  void MarkFresh() override { fresh_edges_ = edges_.size(); }

  size_t bytes() const override {
    return (vertices_.size() * sizeof(Vertex)) + (edges_.size() * sizeof(Edge)) +
           (links_ * sizeof(EdgeId)) + (recent_.size() * sizeof(Whole));
  }

 private:
  using EdgeId = uint32_t;
  using Whole = absl::InlinedVector<Node, 4>;  // The premises and the head.

  struct Edge {
    Node head;
    uint32_t missing = 0;  // Premises that do not hold.
  };

  struct Vertex {
    std::vector<EdgeId> derivations;
    std::vector<EdgeId> uses;
    EdgeId witness = 0;
    bool holds = false;
    bool announced = false;
    bool affirmed = false;  // By its sender.
  };

  static constexpr std::string_view kHasFallen = "-";

  EdgeId AddEdge(const Derivation& derivation) {
    const auto id = static_cast<EdgeId>(edges_.size());
    Edge& edge = edges_.emplace_back(Edge{.head = derivation.head});
    vertices_[derivation.head].derivations.push_back(id);
    for (const Node premise : derivation.premises) {
      vertices_[premise].uses.push_back(id);
      edge.missing += vertices_[premise].holds ? 0 : 1;
    }
    links_ += 1 + derivation.premises.size();
    return id;
  }

  void Weaken(EdgeId id) {
    ++edges_[id].missing;
    Vertex& head = vertices_[edges_[id].head];
    if (head.witness == id && std::exchange(head.holds, false)) fallen_.push_back(edges_[id].head);
  }

  void FireIfComplete(EdgeId first) {
    for (complete_.assign(edges_[first].missing == 0 ? 1 : 0, first); !complete_.empty();) {
      const EdgeId id = complete_.front();
      complete_.pop_front();
      Vertex& head = vertices_[edges_[id].head];
      if (std::exchange(head.holds, true)) continue;
      head.witness = id;
      if (!std::exchange(head.announced, true)) news_.push_back(edges_[id].head);
      for (const EdgeId use : head.uses) {
        if (--edges_[use].missing == 0) complete_.push_back(use);
      }
    }
  }

  std::vector<Vertex> vertices_;
  std::vector<Edge> edges_;
  HashSet<Whole> recent_;
  std::deque<EdgeId> complete_;
  std::deque<Node> news_;
  std::vector<Node> fallen_;
  size_t links_ = 0;
  size_t fresh_edges_ = 0;
};

class RelativeProvenance final : public LedgerFixpoint {
 public:
  using LedgerFixpoint::LedgerFixpoint;

 private:
  std::unique_ptr<Ledger> MakeLedger() override { return std::make_unique<DerivationEdges>(); }
};

}  // namespace

std::unique_ptr<Maintainer> MaintainByRelativeProvenance(const Stratum& stratum,
                                                         Workspace& workspace) {
  return std::make_unique<RelativeProvenance>(stratum, workspace);
}

}  // namespace reachdb
