#include "engine/ledger/depth_first_order.h"

#include <absl/container/flat_hash_set.h>

#include <utility>

namespace reachdb {

std::vector<bdd::Variable> DepthFirstOrder::Add(std::span<const Ledger::Input> edges) {
  absl::flat_hash_map<Word, std::vector<size_t>> unplaced;  // By source, the first last.
  absl::flat_hash_set<Word> targets;
  for (size_t position = edges.size(); position-- > 0;) {
    unplaced[edges[position].from].push_back(position);
    targets.insert(edges[position].to);
  }
  std::vector<bdd::Variable> variables(edges.size());
  absl::flat_hash_set<Word> entered;
  const auto search_from = [&](Word root) {
    for (std::vector<Word> trail(entered.insert(root).second ? 1 : 0, root); !trail.empty();) {
      std::vector<size_t>& leaving = unplaced[trail.back()];
      if (leaving.empty()) {
        trail.pop_back();
        continue;
      }
      const Ledger::Input& edge = edges[leaving.back()];
      variables[leaving.back()] = Place(edge.from, edge.to);
      leaving.pop_back();
      if (entered.insert(edge.to).second) trail.push_back(edge.to);
    }
  };
  for (const Ledger::Input& edge : edges) {
    if (vertices_.contains(edge.from) || !targets.contains(edge.from)) search_from(edge.from);
  }
  for (const Ledger::Input& edge : edges) search_from(edge.from);
  return variables;
}

bdd::Variable DepthFirstOrder::Place(Word from, Word to) {
  if (!vertices_.contains(from)) {
    // A new source goes around a root that it leads to, and otherwise last.
    const auto root = vertices_.find(to);
    const bool adopts = root != vertices_.end() && !root->second.parent;
    const Vertex source = {
        .open = adopts ? manager_.AddBefore(root->second.open) : manager_.AddLast(),
        .close = adopts ? manager_.AddAfter(root->second.close) : manager_.AddLast()};
    if (adopts) root->second.parent = from;
    vertices_[from] = source;
  }
  const bdd::Variable end = vertices_.at(from).close;
  if (!vertices_.contains(to)) {
    vertices_[to] = {
        .open = manager_.AddBefore(end), .close = manager_.AddBefore(end), .parent = from};
  }
  Vertex& target = vertices_.at(to);
  if (!target.attached && target.parent == from) return Attach(to);
  const bdd::Order& order = manager_.order();
  if (order.level(end) < order.level(target.open)) SetDrifted(target, true);
  return manager_.AddBefore(end);
}

bdd::Variable DepthFirstOrder::Attach(Word to) {
  Vertex& target = vertices_.at(to);
  target.attached = true;
  SetDrifted(target, false);
  const bdd::Variable variable = manager_.AddBefore(target.open);
  children_[variable] = to;
  return variable;
}

// A subtree that loses its edge stays where it is, which is right again if the edge returns.
void DepthFirstOrder::Remove(bdd::Variable variable) {
  if (const auto child = children_.extract(variable); !child.empty()) {
    Vertex& orphan = vertices_.at(child.mapped());
    orphan.attached = false;
    SetDrifted(orphan, true);
  }
  manager_.Release(variable);
}

void DepthFirstOrder::SetDrifted(Vertex& vertex, bool drifted) {
  if (std::exchange(vertex.drifted, drifted) != drifted) drifted ? ++drift_ : --drift_;
}

size_t DepthFirstOrder::bytes() const {
  return (vertices_.capacity() * (sizeof(Word) + sizeof(Vertex))) +
         (children_.capacity() * (sizeof(bdd::Variable) + sizeof(Word)));
}

}  // namespace reachdb
