#include "engine/ledger/depth_first_order.h"

#include <utility>

#include "base/hash_table.h"

namespace reachdb {
namespace {

// The positions of `edges` as a search meets them. It starts from the sources that `is_root`
// accepts and then from the rest, and always takes the first edge that it can.
std::vector<size_t> SearchDepthFirst(std::span<const Ledger::Input> edges, const auto& is_root) {
  HashMap<Word, std::vector<size_t>> unmet;  // By source, the first last.
  for (size_t position = edges.size(); position-- > 0;) {
    unmet[edges[position].from].push_back(position);
  }
  std::vector<size_t> met;
  HashSet<Word> entered;
  const auto search_from = [&](Word root) {
    for (std::vector<Word> trail(entered.insert(root).second ? 1 : 0, root); !trail.empty();) {
      std::vector<size_t>& leaving = unmet[trail.back()];
      if (leaving.empty()) {
        trail.pop_back();
        continue;
      }
      const Word next = edges[met.emplace_back(leaving.back())].to;
      leaving.pop_back();
      if (entered.insert(next).second) trail.push_back(next);
    }
  };
  for (const Ledger::Input& edge : edges) {
    if (is_root(edge.from)) search_from(edge.from);
  }
  for (const Ledger::Input& edge : edges) search_from(edge.from);
  return met;
}

}  // namespace

std::vector<bdd::Variable> DepthFirstOrder::Add(std::span<const Ledger::Input> edges) {
  HashSet<Word> targets;
  for (const Ledger::Input& edge : edges) targets.insert(edge.to);
  const auto is_root = [&](Word from) {
    return vertices_.contains(from) || !targets.contains(from);
  };
  std::vector<bdd::Variable> variables(edges.size());
  for (const size_t position : SearchDepthFirst(edges, is_root)) {
    variables[position] = PlaceAnywhere(edges[position].from, edges[position].to);
    edges_[variables[position]] = edges[position];
  }
  constexpr size_t kVerticesPerMove = 32;
  if (misplaced_ * kVerticesPerMove > vertices_.size()) MoveSubtrees();
  return variables;
}

void DepthFirstOrder::Remove(std::span<const bdd::Variable> variables) {
  for (const bdd::Variable variable : variables) {
    const bool is_edge = edges_.contains(variable);
    if (is_edge && vertices_.at(edges_.Take(variable).to).entry == variable) ++misplaced_;
    manager_.Release(variable);
  }
  if (misplaced_ > 0) MoveSubtrees();
}

// A new source goes around a root that it leads to.
bdd::Variable DepthFirstOrder::PlaceAnywhere(Word from, Word to) {
  const auto root = vertices_.find(to);
  if (vertices_.contains(from) || root == vertices_.end() ||
      root->second.entry != bdd::Order::kEnd) {
    return PlaceLast(from, to);
  }
  const bdd::Variable entry = root->second.entry = manager_.AddBefore(root->second.open);
  const Vertex source = {manager_.AddBefore(entry), manager_.AddAfter(root->second.close)};
  vertices_[from] = source;
  return entry;
}

// After all else below `from`, which becomes the last root if it is new.
bdd::Variable DepthFirstOrder::PlaceLast(Word from, Word to) {
  if (!vertices_.contains(from)) vertices_[from] = {manager_.AddLast(), manager_.AddLast()};
  const bdd::Variable end = vertices_.at(from).close;
  const bdd::Variable variable = manager_.AddBefore(end);
  if (!vertices_.contains(to)) {
    vertices_[to] = {manager_.AddBefore(end), manager_.AddBefore(end), variable};
  }
  if (manager_.order().level(end) < manager_.order().level(vertices_.at(to).open)) ++misplaced_;
  return variable;
}

// Searches again with the same roots, and the edges in their present order, so all else keeps its
// place. What no root leads to any more goes last.
void DepthFirstOrder::MoveSubtrees() {
  const bdd::Order& order = manager_.order();
  std::vector<bdd::Variable> variables;
  std::vector<Ledger::Input> edges;
  for (bdd::Variable at = order.next(bdd::Order::kEnd); at != bdd::Order::kEnd;
       at = order.next(at)) {
    if (const auto edge = edges_.find(at); edge != edges_.end()) {
      variables.push_back(at);
      edges.push_back(edge->second);
    }
  }
  const auto earlier = std::exchange(vertices_, {});
  for (const auto& [name, vertex] : earlier) {
    manager_.Release(vertex.open);
    manager_.Release(vertex.close);
  }
  const auto is_root = [&](Word from) { return earlier.at(from).entry == bdd::Order::kEnd; };
  std::vector<bdd::Move> moves;
  for (const size_t position : SearchDepthFirst(edges, is_root)) {
    const bdd::Variable spot = PlaceLast(edges[position].from, edges[position].to);
    bdd::Variable& entry = vertices_.at(edges[position].to).entry;
    if (entry == spot) entry = variables[position];
    moves.push_back({variables[position], spot});
    manager_.Release(spot);
  }
  manager_.Reorder(moves);
  misplaced_ = 0;
}

size_t DepthFirstOrder::bytes() const { return vertices_.bytes() + edges_.bytes(); }

}  // namespace reachdb
