#include "bdd/bdd.h"

#include <algorithm>
#include <numeric>

namespace reachdb::bdd {
namespace {

constexpr size_t kFirstBuckets = 1U << 8;
constexpr size_t kFirstCollection = 1U << 14;

size_t HashTriple(uint64_t first, uint64_t second, uint64_t third) {
  const uint64_t mixed = (first << 32 | second) * 0x9E3779B97F4A7C15 + third * 0xC2B2AE3D27D4EB4F;
  return ((mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93) >> 32;
}

template <typename... Vectors>
size_t BytesOf(const Vectors&... vectors) {
  return ((vectors.capacity() * sizeof(vectors[0])) + ...);
}

}  // namespace

Manager::Manager(Options options)
    : options_(std::move(options)),
      nodes_(2),
      handles_(2),
      visits_(2),
      next_collection_(kFirstCollection) {
  Rehash(kFirstBuckets);
}

size_t Manager::BytesHeld() const {
  return order_.BytesHeld() +
         BytesOf(released_, nodes_, handles_, visits_, buckets_, cache_, frames_, stack_);
}

template <typename Operation>
Bdd Manager::Run(Operation operation) {
  if (node_count_ + released_.size() >= next_collection_) Collect();
  try {
    return {this, operation()};
  } catch (const TooManyNodes&) {
    Collect();
    // With less room than this, most of the time would go to collecting.
    if (node_count_ > options_.max_nodes - options_.max_nodes / 8) throw;
  }
  return {this, operation()};
}

void Manager::Step() {
  if (++steps_ % kStepsPerPoll == 0 && options_.poll) options_.poll();
}

// The node table.

NodeId& Manager::BucketOf(const Decision& decision) {
  return buckets_[HashTriple(decision.low, decision.high, decision.variable) &
                  (buckets_.size() - 1)];
}

NodeId Manager::MakeNode(Decision decision) {
  if (decision.low == decision.high) return decision.low;
  for (NodeId id = BucketOf(decision); id != kFalse; id = nodes_[id].next) {
    if (decision == nodes_[id]) return id;
  }
  if (node_count_ >= options_.max_nodes) throw TooManyNodes();
  if (node_count_ >= buckets_.size()) Rehash(buckets_.size() * 2);
  if (free_ == kFalse) {
    handles_.emplace_back();
    visits_.emplace_back();
    nodes_.emplace_back();
    free_ = nodes_.size() - 1;
  }
  const NodeId id = std::exchange(free_, nodes_[free_].next);
  nodes_[id] = {decision, std::exchange(BucketOf(decision), id)};
  ++node_count_;
  return id;
}

// Links each node into its bucket or the free list, and forgets all cached calls.
void Manager::Rehash(size_t buckets) {
  buckets_.assign(buckets, kFalse);
  cache_.assign(buckets, {});
  free_ = kFalse;
  for (NodeId id = nodes_.size() - 1; id > kTrue; --id) {
    Node& node = nodes_[id];
    node.next = std::exchange(node.variable == Order::kEnd ? free_ : BucketOf(node), id);
  }
}

void Manager::Collect() {
  StartWalk();
  stack_.clear();
  for (NodeId id = kTrue + 1; id < nodes_.size(); ++id) {
    if (handles_[id] > 0) stack_.push_back(id);
    while (!stack_.empty()) {
      const NodeId live = stack_.back();
      stack_.pop_back();
      if (Visited(live)) continue;
      Record(live, live);
      stack_.push_back(nodes_[live].low);
      stack_.push_back(nodes_[live].high);
    }
  }
  node_count_ = 0;
  for (NodeId id = kTrue + 1; id < nodes_.size(); ++id) {
    if (Visited(id)) {
      ++node_count_;
    } else {
      nodes_[id].variable = Order::kEnd;
    }
  }
  Rehash(buckets_.size());
  ReclaimVariables();
  // A collection costs the size of the tables, so as much must be made before the next.
  const size_t held = node_count_ + released_.size();
  next_collection_ = held + std::max({held, kFirstCollection, nodes_.size() / 2, order_.size()});
}

void Manager::ReclaimVariables() {
  if (released_.empty()) return;
  std::vector<bool> tested(order_.bound());
  for (const Node& node : nodes_) tested[node.variable] = true;
  std::erase_if(released_, [&](Variable variable) {
    if (!tested[variable]) order_.Remove(variable);
    return !tested[variable];
  });
}

// If-then-else.

Bdd Manager::Of(Variable variable) {
  return Run([&] { return MakeNode({variable, kFalse, kTrue}); });
}

Bdd Manager::Ite(const Bdd& condition, const Bdd& then, const Bdd& otherwise) {
  return Run([&] { return Apply({condition.id(), then.id(), otherwise.id()}); });
}

Manager::CachedCall& Manager::CacheSlot(const Call& call) {
  return cache_[HashTriple(call.condition, call.then, call.otherwise) & (cache_.size() - 1)];
}

// The result of `call` if it is plain or cached. Otherwise kPending, and `call` in a normal form.
inline NodeId Manager::Simplify(Call& call) {
  auto& [condition, then, otherwise] = call;
  if (condition <= kTrue) return condition == kTrue ? then : otherwise;
  if (then == condition) then = kTrue;
  if (otherwise == condition) otherwise = kFalse;
  if (then == otherwise) return then;
  if (then == kTrue && otherwise == kFalse) return condition;
  if (then == kTrue && otherwise > condition) std::swap(condition, otherwise);
  if (otherwise == kFalse && then > condition) std::swap(condition, then);
  const CachedCall& cached = CacheSlot(call);
  return cached.call == call ? cached.result : kPending;
}

inline Manager::Frame Manager::Open(const Call& call) {
  Step();
  Variable top = nodes_[call.condition].variable;
  for (const NodeId id : {call.then, call.otherwise}) {
    if (order_.level(nodes_[id].variable) < order_.level(top)) top = nodes_[id].variable;
  }
  return {.call = call, .variable = top, .low = kPending};
}

inline Manager::Call Manager::Branch(const Frame& frame, bool value) const {
  const auto follow = [&](NodeId id) {
    const Node& node = nodes_[id];
    if (node.variable != frame.variable) return id;
    return value ? node.high : node.low;
  };
  return {follow(frame.call.condition), follow(frame.call.then), follow(frame.call.otherwise)};
}

NodeId Manager::Apply(Call call) {
  frames_.clear();
  while (true) {
    NodeId result = Simplify(call);
    if (result == kPending) {
      frames_.push_back(Open(call));
      call = Branch(frames_.back(), false);
      continue;
    }
    for (; !frames_.empty() && frames_.back().low != kPending; frames_.pop_back()) {
      const Frame& frame = frames_.back();
      result = MakeNode({frame.variable, frame.low, result});
      CacheSlot(frame.call) = {frame.call, result};
    }
    if (frames_.empty()) return result;
    frames_.back().low = result;
    call = Branch(frames_.back(), true);
  }
}

// Walks as Apply would for "if premise then conclusion else true", while every branch is true.
bool Manager::Implies(const Bdd& premise, const Bdd& conclusion) {
  frames_.clear();
  Call call = {premise.id(), conclusion.id(), kTrue};
  while (true) {
    const NodeId result = Simplify(call);
    if (result == kPending && call.then != kFalse) {
      frames_.push_back(Open(call));
      call = Branch(frames_.back(), false);
      continue;
    }
    if (result != kTrue) return false;
    for (; !frames_.empty() && frames_.back().low != kPending; frames_.pop_back()) {
      CacheSlot(frames_.back().call) = {frames_.back().call, kTrue};
    }
    if (frames_.empty()) return true;
    frames_.back().low = kTrue;
    call = Branch(frames_.back(), true);
  }
}

// Walks, which leave a result at each node.

void Manager::StartWalk() {
  if (static_cast<uint32_t>(++walk_) == 0) {
    std::ranges::fill(visits_, Visit{});
    ++walk_;
  }
  Record(kFalse, kFalse);
  Record(kTrue, kTrue);
}

Diagram Manager::Export(const Bdd& function) {
  Diagram diagram = {.nodes = {{.low = kFalse, .high = kFalse}, {.low = kTrue, .high = kTrue}}};
  StartWalk();
  stack_.assign(1, function.id());
  while (!stack_.empty()) {
    const NodeId id = stack_.back();
    const Node& node = nodes_[id];
    if (Visited(id)) {
      stack_.pop_back();
    } else if (!Visited(node.low) || !Visited(node.high)) {
      stack_.push_back(Visited(node.low) ? node.high : node.low);
    } else {
      Record(id, diagram.nodes.size());
      diagram.nodes.push_back({node.variable, visits_[node.low].result, visits_[node.high].result});
    }
  }
  diagram.root = visits_[function.id()].result;
  return diagram;
}

std::vector<Variable> Manager::Support(const Bdd& function) {
  std::vector<Variable> support;
  for (const Decision& node : Export(function).nodes) {
    if (node.variable != Order::kEnd) support.push_back(node.variable);
  }
  std::ranges::sort(support, {}, [&](Variable variable) { return order_.level(variable); });
  support.erase(std::unique(support.begin(), support.end()), support.end());
  return support;
}

// The function of a node from before the order changed. Nodes that fit both orders are kept.
NodeId Manager::Rebuild(NodeId root) {
  for (stack_.assign(1, root); !stack_.empty();) {
    const NodeId id = stack_.back();
    const Decision node = nodes_[id];
    if (Visited(id)) {
      stack_.pop_back();
    } else if (!Visited(node.low) || !Visited(node.high)) {
      stack_.push_back(Visited(node.low) ? node.high : node.low);
    } else {
      Step();
      const Decision rebuilt = {node.variable, visits_[node.low].result, visits_[node.high].result};
      const auto comes_later = [&](NodeId branch) {
        return order_.level(node.variable) < order_.level(nodes_[branch].variable);
      };
      if (comes_later(rebuilt.low) && comes_later(rebuilt.high)) {
        Record(id, rebuilt == node ? id : MakeNode(rebuilt));
      } else {
        Record(id, Apply({MakeNode({node.variable, kFalse, kTrue}), rebuilt.high, rebuilt.low}));
      }
    }
  }
  return visits_[root].result;
}

// A function has one node in each order, so a rebuilt one has no handle yet, and can take over the
// number of the node that it replaces.
void Manager::Reorder(std::span<const Move> moves) {
  const Order earlier = order_;
  std::vector<std::pair<NodeId, NodeId>> replaced;
  std::vector<NodeId> numbers;
  try {
    for (const auto& [variable, next] : moves) order_.MoveBefore(variable, next);
    std::ranges::fill(cache_, CachedCall{});
    StartWalk();
    for (NodeId id = kTrue + 1; id < nodes_.size(); ++id) {
      if (handles_[id] > 0 && Rebuild(id) != id) replaced.emplace_back(id, visits_[id].result);
    }
    numbers.resize(nodes_.size());
  } catch (...) {
    order_ = earlier;
    Collect();
    throw;
  }
  std::iota(numbers.begin(), numbers.end(), 0);
  for (const auto& [id, rebuilt] : replaced) {
    nodes_[id] = nodes_[rebuilt];
    numbers[rebuilt] = id;
  }
  for (Node& node : nodes_) {
    node.low = numbers[node.low];
    node.high = numbers[node.high];
  }
  Collect();
}

Manager::Restriction::Restriction(Manager& manager, std::vector<Setting> settings)
    : manager_(manager), settings_(std::move(settings)) {
  std::ranges::sort(settings_, {}, &Setting::variable);
  if (settings_.empty()) return;
  const auto level = [&](const Setting& setting) { return manager.order_.level(setting.variable); };
  deepest_ = std::ranges::max(settings_, {}, level).variable;
}

Bdd Manager::Restriction::operator()(const Bdd& function) {
  if (settings_.empty()) return function;
  return manager_.Run([&] { return Apply(function.id()); });
}

const Setting* Manager::Restriction::Find(Variable variable) const {
  const auto found = std::ranges::lower_bound(settings_, variable, {}, &Setting::variable);
  return found != settings_.end() && found->variable == variable ? &*found : nullptr;
}

NodeId Manager::Restriction::Apply(NodeId root) {
  if (walk_ != manager_.walk_) manager_.StartWalk();
  walk_ = manager_.walk_;
  const uint64_t last_level = manager_.order_.level(deepest_);
  std::vector<NodeId>& stack = manager_.stack_;
  stack.assign(1, root);
  while (!stack.empty()) {
    manager_.Step();
    const NodeId id = stack.back();
    const Decision node = manager_.nodes_[id];
    if (manager_.order_.level(node.variable) > last_level) manager_.Record(id, id);
    if (manager_.Visited(id)) {
      stack.pop_back();
      continue;
    }
    Decision left = node;
    if (const Setting* setting = Find(node.variable)) {
      left.low = left.high = setting->value ? node.high : node.low;
    }
    if (!manager_.Visited(left.low) || !manager_.Visited(left.high)) {
      stack.push_back(manager_.Visited(left.low) ? left.high : left.low);
      continue;
    }
    left.low = manager_.visits_[left.low].result;
    left.high = manager_.visits_[left.high].result;
    manager_.Record(id, left == node ? id : manager_.MakeNode(left));
    stack.pop_back();
  }
  return manager_.visits_[root].result;
}

}  // namespace reachdb::bdd
