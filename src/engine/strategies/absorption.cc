
#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "base/binary.h"
#include "base/hash_table.h"
#include "bdd/bdd.h"
#include "engine/ledger/depth_first_order.h"
#include "engine/ledger/ledger_fixpoint.h"
#include "engine/ledger/plain_orders.h"
#include "engine/ledger/shared_variables.h"

namespace reachdb {
namespace {

// Absorption provenance (Liu, Taylor, Zhou, Ives and Loo): each row has a Boolean function of the
// inputs, as a diagram. A deletion sets a variable to false, and takes the rows left with false.
//
// A derivation reaches its row through the outbox of the site where it was joined, as it would
// cross a network. Eager outboxes pass on all that is not absorbed, so a row's function is whole.
// Lazy ones (MinShip) pass on the first, and hold back the rest until that has become false.
class Diagrams final : public Ledger {
 public:
  Diagrams(Shipping shipping, Variants::Order variable_order, Peers& peers,
           std::function<void()> poll)
      : eager_(shipping == Shipping::kEager),
        variable_order_(variable_order),
        peers_(peers),
        manager_({.poll = std::move(poll)}),
        order_(manager_),
        shared_(manager_) {}

  void Reserve(size_t count) override { rows_.resize(count); }

  void AddInputs(std::span<const Input> inputs) override {
    const std::vector<bdd::Variable> variables = Place(inputs);
    for (size_t i = 0; i < inputs.size(); ++i) {
      rows_[inputs[i].node] = {.function = manager_.Of(variables[i]), .variable = variables[i]};
      if (!peers_.is_alone()) shared_.Add({peers_.self(), inputs[i].node}, variables[i]);
    }
  }

  // Cost: one pass over all the diagrams, whose shared nodes are visited once.
  std::vector<Node> Withdraw(std::span<const Node> inputs, Post& /*post*/) override {
    std::vector<bdd::Setting> settings = TradeDeadVariables(inputs);
    for (const Node input : inputs) {
      settings.push_back({rows_[input].variable, false});
      rows_[input].function = {};
    }
    if (settings.empty()) return {};
    bdd::Manager::Restriction restrict(manager_, settings);
    std::vector<Node> fallen;
    for (Node node = 0; node < rows_.size(); ++node) {
      if (!Holds(node)) continue;
      rows_[node].function = restrict(rows_[node].function);
      if (!Holds(node)) fallen.push_back(node);
    }
    for (Outbox& outbox : outboxes_) {
      outbox.shipped = restrict(outbox.shipped);
      outbox.held = restrict(outbox.held);
    }
    for (Outbox& outbox : outboxes_) {
      ShipIfNoneStands(outbox);
    }
    std::vector<bdd::Variable> variables(settings.size());
    std::ranges::transform(settings, variables.begin(), &bdd::Setting::variable);
    order_.Remove(variables);
    return fallen;
  }

  void Record(const Derivation& derivation) override {
    bdd::Bdd function = bdd::Bdd::Constant(true);
    for (size_t i = 0; i < derivation.premises.size(); ++i) {
      const bool is_news = derivation.news == i;
      function = manager_.And(function, is_news ? news_ : rows_[derivation.premises[i]].function);
    }
    if (eager_) return Deliver(derivation.head, function);
    const auto [known, is_new] =
        outbox_ids_.try_emplace({derivation.head, derivation.site}, outboxes_.size());
    if (is_new) outboxes_.push_back({.head = derivation.head});
    Outbox& outbox = outboxes_[known->second];
    outbox.held = manager_.Or(outbox.held, function);
    ShipIfNoneStands(outbox);
  }

  std::optional<Node> TakeNews() override {
    if (arrivals_.empty()) return std::nullopt;
    auto [node, function] = std::move(arrivals_.front());
    arrivals_.pop_front();
    rows_[node].awaited = false;
    news_ = eager_ ? rows_[node].function : std::move(function);
    return node;
  }

  std::string NoteOfNews() override { return shared_.Encode(news_); }

  bool Receive(const Derivation& derivation, std::string_view note) override {
    std::optional<bdd::Bdd> function = shared_.Decode(note);
    if (!function) return false;
    for (const Node premise : derivation.premises) {
      function = manager_.And(*function, rows_[premise].function);
    }
    Deliver(derivation.head, *function);
    return true;
  }

  bool Holds(Node node) const override { return !rows_[node].function.is_false(); }

  // Restriction leaves nothing behind, and the order mends itself.
  bool is_worn() const override { return false; }
  void MarkFresh() override {}

  size_t bytes() const override {
    return manager_.BytesHeld() + order_.bytes() + shared_.bytes() +
           (rows_.size() * sizeof(Annotation)) + (outboxes_.size() * sizeof(Outbox)) +
           outbox_ids_.bytes();
  }

 private:
  std::vector<bdd::Variable> Place(std::span<const Input> inputs) {
    if (variable_order_ == Variants::Order::kDepthFirst) return order_.Add(inputs);
    if (variable_order_ == Variants::Order::kArrival) return AddAsTheyArrive(manager_, inputs);
    return AddBreadthFirst(manager_, inputs);
  }

  struct Annotation {
    bdd::Bdd function;
    bdd::Variable variable = 0;  // Of an input.
    bool awaited = false;        // It has an arrival in the queue.
  };

  struct Outbox {
    Node head;
    bdd::Bdd shipped;
    bdd::Bdd held;  // All its derivations, the shipped one included.
  };

  // All that a deletion itself sends: each machine names the variables that it has lost.
  std::vector<bdd::Setting> TradeDeadVariables(std::span<const Node> inputs) {
    std::string mine;
    for (const Node input : inputs) {
      PutVarint(input, mine);
      shared_.Drop({peers_.self(), input});
    }
    std::vector<bdd::Setting> settings;
    for (uint32_t origin = 0; const std::string& theirs : peers_.Gather(mine)) {
      for (BinaryReader reader(theirs); !reader.AtEnd();) {
        const auto variable = shared_.Drop({origin, static_cast<Node>(reader.Varint())});
        if (variable) settings.push_back({*variable, false});
      }
      ++origin;
    }
    return settings;
  }

  void ShipIfNoneStands(Outbox& outbox) {
    if (!outbox.shipped.is_false() || outbox.held.is_false()) return;
    outbox.shipped = OneConjunctionOf(outbox.held);
    Deliver(outbox.head, outbox.shipped);
  }

  // A minimal set of inputs that makes a monotone function true. Shipping no more than that keeps
  // alternatives from multiplying downstream.
  bdd::Bdd OneConjunctionOf(const bdd::Bdd& function) {
    const bdd::Diagram diagram = manager_.Export(function);
    std::vector<bdd::Variable> needed;
    for (bdd::NodeId at = diagram.root; at != bdd::kTrue;) {
      const bdd::Decision& decision = diagram.nodes[at];
      if (decision.low == bdd::kFalse) needed.push_back(decision.variable);
      at = decision.low == bdd::kFalse ? decision.high : decision.low;
    }
    if (needed.size() + 2 == diagram.nodes.size()) return function;
    bdd::Bdd conjunction = bdd::Bdd::Constant(true);
    for (; !needed.empty(); needed.pop_back()) {
      conjunction = manager_.And(manager_.Of(needed.back()), conjunction);
    }
    return conjunction;
  }

  // Eager arrivals at one row are merged, and passed on as its whole function.
  void Deliver(Node node, const bdd::Bdd& function) {
    Annotation& row = rows_[node];
    if (manager_.Implies(function, row.function)) return;
    row.function = manager_.Or(row.function, function);
    if (!std::exchange(row.awaited, true) || !eager_) arrivals_.emplace_back(node, function);
  }

  bool eager_;
  const Variants::Order variable_order_;
  Peers& peers_;
  bdd::Manager manager_;
  DepthFirstOrder order_;
  SharedVariables shared_;
  std::vector<Annotation> rows_;
  std::vector<Outbox> outboxes_;
  HashMap<std::pair<Node, Word>, size_t> outbox_ids_;
  std::deque<std::pair<Node, bdd::Bdd>> arrivals_;
  bdd::Bdd news_;  // The arrival last taken.
};

class AbsorptionProvenance final : public LedgerFixpoint {
 public:
  AbsorptionProvenance(const Stratum& stratum, Workspace& workspace, Shipping shipping)
      : LedgerFixpoint(stratum, workspace),
        shipping_(shipping),
        variable_order_(VariantsOf(workspace.sharing).variable_order) {}

 private:
  std::unique_ptr<Ledger> MakeLedger() override {
    return std::make_unique<Diagrams>(shipping_, variable_order_, *peers_,
                                      [this] { Poll(bdd::Manager::kStepsPerPoll); });
  }

  Shipping shipping_;
  Variants::Order variable_order_;
};

}  // namespace

std::unique_ptr<Maintainer> MaintainByAbsorption(const Stratum& stratum, Workspace& workspace,
                                                 Shipping shipping) {
  return std::make_unique<AbsorptionProvenance>(stratum, workspace, shipping);
}

}  // namespace reachdb
