#include "rules/strata.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <string_view>
#include <unordered_map>

#include "base/text.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

constexpr size_t kNoNode = std::numeric_limits<size_t>::max();

// A node for each relation that has rules, in order of first rule, and an edge to each that it
// reads.
struct DependencyGraph {
  std::unordered_map<std::string_view, size_t> nodes;
  std::vector<const std::string*> names;
  std::vector<std::vector<size_t>> edges;

  explicit DependencyGraph(const Program& program) {
    for (const Rule& rule : program.rules) {
      if (nodes.emplace(rule.head.relation, names.size()).second) {
        names.push_back(&rule.head.relation);
      }
    }
    edges.resize(names.size());
    for (const Rule& rule : program.rules) {
      std::vector<size_t>& targets = edges[nodes.at(rule.head.relation)];
      for (const Literal& literal : rule.body) {
        if (const size_t node = NodeOf(literal); node != kNoNode) targets.push_back(node);
      }
    }
  }

  size_t NodeOf(const Literal& literal) const {
    const auto found = literal.is_atom() ? nodes.find(literal.atom.relation) : nodes.end();
    return found == nodes.end() ? kNoNode : found->second;
  }
};

// Tarjan's algorithm, with its own stack. No edge leads to a component with a higher number.
class ComponentFinder {
 public:
  explicit ComponentFinder(const DependencyGraph& graph)
      : edges_(graph.edges),
        order_(edges_.size(), kNoNode),
        lowest_(edges_.size()),
        component_(edges_.size(), kNoNode) {
    for (size_t root = 0; root < edges_.size(); ++root) {
      if (order_[root] == kNoNode) Enter(root);
      while (!path_.empty()) Advance();
    }
  }

  size_t count() const { return count_; }
  size_t Of(size_t node) const { return component_[node]; }

 private:
  struct Visit {
    size_t node = 0;
    size_t next_edge = 0;
  };

  void Enter(size_t node) {
    order_[node] = lowest_[node] = entered_++;
    path_.push_back({node});
    open_.push_back(node);
  }

  void Advance() {
    const size_t node = path_.back().node;
    if (path_.back().next_edge == edges_[node].size()) return Leave(node);
    const size_t target = edges_[node][path_.back().next_edge];
    if (order_[target] == kNoNode) return Enter(target);
    if (component_[target] == kNoNode) lowest_[node] = std::min(lowest_[node], lowest_[target]);
    ++path_.back().next_edge;
  }

  void Leave(size_t node) {
    path_.pop_back();
    if (lowest_[node] != order_[node]) return;
    while (component_[node] == kNoNode) {
      component_[open_.back()] = count_;
      open_.pop_back();
    }
    ++count_;
  }

  const std::vector<std::vector<size_t>>& edges_;
  std::vector<size_t> order_;
  std::vector<size_t> lowest_;
  std::vector<size_t> component_;
  std::vector<Visit> path_;
  std::vector<size_t> open_;  // Entered, and in no component yet.
  size_t entered_ = 0;
  size_t count_ = 0;
};

// The nodes of a shortest path, ends included. There is one.
std::vector<size_t> ShortestPath(const DependencyGraph& graph, size_t from, size_t to) {
  std::vector<size_t> previous(graph.edges.size(), kNoNode);
  std::vector<size_t> queue = {from};
  previous[from] = from;
  for (size_t next = 0; previous[to] == kNoNode; ++next) {
    const size_t node = queue[next];
    for (const size_t target : graph.edges[node]) {
      if (previous[target] != kNoNode) continue;
      previous[target] = node;
      queue.push_back(target);
    }
  }
  std::vector<size_t> path = {to};
  while (path.back() != from) path.push_back(previous[path.back()]);
  std::ranges::reverse(path);
  return path;
}

// "`a` -> `b` -> `a`", in the user's names, with the middle of a long cycle left out.
std::string CycleText(const Program& program, const DependencyGraph& graph, size_t head,
                      size_t premise) {
  constexpr size_t kMostNames = 12;
  std::vector<std::string> names = {Quoted(ShownName(program, *graph.names[head]))};
  for (const size_t node : ShortestPath(graph, premise, head)) {
    std::string name = Quoted(ShownName(program, *graph.names[node]));
    if (name != names.back()) names.push_back(std::move(name));
  }
  std::string text = names.front();
  for (size_t i = 1; i + 1 < std::min(names.size(), kMostNames); ++i) text += " -> " + names[i];
  if (names.size() > kMostNames) text += fmt::format(" -> {} more", names.size() - kMostNames);
  return text + " -> " + names.back();
}

Error CycleError(const Rule& rule, const Literal& literal, const std::string& cycle) {
  const Span span = literal.atom.span.source != nullptr ? literal.atom.span : rule.span;
  if (!literal.is_positive()) {
    return ErrorAt(span, "a relation depends on its own negation: " + cycle,
                   "negate only what can be computed in full first");
  }
  return ErrorAt(span, "a relation depends on an aggregate over itself: " + cycle,
                 "aggregate in a separate relation, after the recursion");
}

}  // namespace

Result<Strata> Stratify(const Program& program) {
  const DependencyGraph graph(program);
  const ComponentFinder components(graph);
  Strata strata(components.count());
  for (size_t node = 0; node < graph.names.size(); ++node) {
    strata[components.Of(node)].relations.push_back(*graph.names[node]);
  }
  for (size_t position = 0; position < program.rules.size(); ++position) {
    const Rule& rule = program.rules[position];
    const size_t head = graph.nodes.at(rule.head.relation);
    Stratum& stratum = strata[components.Of(head)];
    stratum.rules.push_back(position);
    for (const Literal& literal : rule.body) {
      const size_t premise = graph.NodeOf(literal);
      if (premise == kNoNode || components.Of(premise) != components.Of(head)) continue;
      if (!literal.is_positive() ||
          (!rule.aggregates.empty() &&
           !program.relations.at(rule.head.relation).admission.folds_rounds)) {
        return CycleError(rule, literal, CycleText(program, graph, head, premise));
      }
      stratum.recursive = true;
    }
  }
  return strata;
}

}  // namespace reachdb
