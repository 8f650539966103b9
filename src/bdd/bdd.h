#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "bdd/order.h"

// Reduced ordered binary decision diagrams. Nothing here recurses, so an order may be of any
// length.
namespace reachdb::bdd {

class Manager;

using NodeId = uint32_t;
inline constexpr NodeId kFalse = 0;
inline constexpr NodeId kTrue = 1;

// A Boolean function, false by default. It keeps its nodes alive, and must not outlive their
// manager. Two functions of one manager are equal exactly if their handles are.
class Bdd {
 public:
  Bdd() = default;
  static Bdd Constant(bool value) { return {nullptr, value ? kTrue : kFalse}; }

  Bdd(const Bdd& other) : Bdd(other.manager_, other.id_) {}
  Bdd(Bdd&& other) noexcept : manager_(other.manager_), id_(std::exchange(other.id_, kFalse)) {}
  Bdd& operator=(Bdd other) noexcept {
    std::swap(manager_, other.manager_);
    std::swap(id_, other.id_);
    return *this;
  }
  ~Bdd();

  bool is_false() const { return id_ == kFalse; }
  bool is_true() const { return id_ == kTrue; }
  // Names the function for as long as a handle to it lives.
  NodeId id() const { return id_; }
  bool operator==(const Bdd& other) const { return id_ == other.id_; }

 private:
  friend class Manager;
  Bdd(Manager* manager, NodeId id);

  Manager* manager_ = nullptr;
  NodeId id_ = kFalse;
};

// Thrown by an operation that needs more nodes than the manager may have.
struct TooManyNodes : std::exception {};

// A test of `variable`, which leads to `low` if it is false and to `high` if it is true.
struct Decision {
  Variable variable = Order::kEnd;
  NodeId low = kFalse;
  NodeId high = kFalse;
  bool operator==(const Decision&) const = default;
};

// A function apart from its manager. Nodes are numbered by their place: kFalse, kTrue, and then
// each decision after those that it leads to.
struct Diagram {
  std::vector<Decision> nodes;
  NodeId root = kFalse;
};

struct Setting {
  Variable variable;
  bool value;
};

// Puts `variable` just before another.
struct Move {
  Variable variable;
  Variable next;
};

// Owns variables and nodes. For one thread at a time. An operation that throws, be it TooManyNodes
// or whatever `poll` throws, leaves every function as it was and the manager usable.
class Manager {
 public:
  static constexpr uint64_t kStepsPerPoll = 1U << 14;

  struct Options {
    size_t max_nodes = size_t{1} << 31;
    std::function<void()> poll;  // Called every kStepsPerPoll steps. It may only read the manager.
  };

  Manager() : Manager(Options{}) {}
  explicit Manager(Options options);
  Manager(const Manager&) = delete;
  Manager& operator=(const Manager&) = delete;

  // Variables early in the order are tested first. A new one changes no existing diagram.
  Variable AddLast() { return AddBefore(Order::kEnd); }
  Variable AddFirst() { return AddAfter(Order::kEnd); }
  Variable AddAfter(Variable previous) { return order_.InsertAfter(previous); }
  Variable AddBefore(Variable next) { return AddAfter(order_.previous(next)); }
  // The caller will not name `variable` again. Its number is reused once no function depends on it.
  void Release(Variable variable) { released_.push_back(variable); }
  // Makes the moves in turn. Each handle keeps its function and its id. Cost: a pass over the
  // nodes, and an Ite for each whose variable now comes after one that it leads to.
  void Reorder(std::span<const Move> moves);
  const Order& order() const { return order_; }

  // The function that is true when `variable` is.
  Bdd Of(Variable variable);
  Bdd Ite(const Bdd& condition, const Bdd& then, const Bdd& otherwise);
  Bdd And(const Bdd& left, const Bdd& right) { return Ite(left, right, Bdd()); }
  Bdd Or(const Bdd& left, const Bdd& right) { return Ite(left, Bdd::Constant(true), right); }
  Bdd Not(const Bdd& function) { return Ite(function, Bdd(), Bdd::Constant(true)); }
  // Makes no nodes, and stops at the first counterexample.
  bool Implies(const Bdd& premise, const Bdd& conclusion);

  // Fixes some variables, each named once, in any number of functions. Nodes that those share are
  // visited once, unless another walk or a collection comes in between.
  class Restriction {
   public:
    Restriction(Manager& manager, std::vector<Setting> settings);
    Bdd operator()(const Bdd& function);

   private:
    NodeId Apply(NodeId root);
    const Setting* Find(Variable variable) const;

    Manager& manager_;
    std::vector<Setting> settings_;  // By variable number.
    Variable deepest_ = Order::kEnd;
    uint64_t walk_ = 0;
  };
  Bdd Restrict(const Bdd& function, Variable variable, bool value) {
    return Restriction(*this, {{variable, value}})(function);
  }

  // These take time linear in the function's nodes, and Support sorts.
  Diagram Export(const Bdd& function);
  std::vector<Variable> Support(const Bdd& function);  // In order.
  size_t NodeCount(const Bdd& function) { return Export(function).nodes.size() - 2; }

  // Frees the nodes that no handle reaches, and the released variables that none of the rest test.
  // Operations do this themselves when it is due.
  void Collect();
  // Decisions held, of which some may be garbage unless Collect was just called.
  size_t node_count() const { return node_count_; }
  uint64_t steps() const { return steps_; }
  size_t BytesHeld() const;

 private:
  friend class Bdd;

  struct Node : Decision {
    NodeId next = kFalse;  // In its bucket, or in the free list.
  };
  // What the walk that last came to a node made of it.
  struct Visit {
    uint32_t walk = 0;
    NodeId result = kFalse;
  };
  struct Call {
    NodeId condition = kFalse;
    NodeId then = kFalse;
    NodeId otherwise = kFalse;
    bool operator==(const Call&) const = default;
  };
  struct CachedCall {
    Call call;
    NodeId result = kFalse;
  };
  struct Frame {
    Call call;
    Variable variable;
    NodeId low;  // kPending until that branch is done.
  };
  static constexpr NodeId kPending = ~NodeId{0};

  // Nodes without a handle are safe inside `operation`: collections come only between them.
  template <typename Operation>
  Bdd Run(Operation operation);
  void Step();

  NodeId MakeNode(Decision decision);
  void Rehash(size_t buckets);
  NodeId& BucketOf(const Decision& decision);
  void ReclaimVariables();

  NodeId Apply(Call call);
  NodeId Simplify(Call& call);
  Frame Open(const Call& call);
  Call Branch(const Frame& frame, bool value) const;
  CachedCall& CacheSlot(const Call& call);

  NodeId Rebuild(NodeId root);

  void StartWalk();
  bool Visited(NodeId id) const { return visits_[id].walk == static_cast<uint32_t>(walk_); }
  void Record(NodeId id, NodeId result) { visits_[id] = {static_cast<uint32_t>(walk_), result}; }

  Options options_;
  Order order_;
  std::vector<Variable> released_;

  std::vector<Node> nodes_;
  std::vector<uint32_t> handles_;  // For each node.
  std::vector<Visit> visits_;      // For each node.
  std::vector<NodeId> buckets_;
  NodeId free_ = kFalse;
  size_t node_count_ = 0;
  size_t next_collection_;  // In nodes and released variables.

  std::vector<CachedCall> cache_;
  std::vector<Frame> frames_;
  std::vector<NodeId> stack_;
  uint64_t walk_ = 1;
  uint64_t steps_ = 0;
};

inline Bdd::Bdd(Manager* manager, NodeId id) : manager_(manager), id_(id) {
  if (id_ > kTrue) ++manager_->handles_[id_];
}

inline Bdd::~Bdd() {
  if (id_ > kTrue) --manager_->handles_[id_];
}

}  // namespace reachdb::bdd
