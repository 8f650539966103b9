#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/hash_table.h"
#include "bdd/bdd.h"
#include "engine/ledger/ledger.h"

namespace reachdb {

// Keeps a variable for each edge of a changing network in the order of a depth-first search, so
// that the edges of a route lie close together and diagrams of routes stay small.
//
// The edges below each vertex lie between two markers, so placing an edge takes constant time. A
// subtree that loses the edge above it, or gains an earlier one, moves to the first edge that leads
// to it. Moving costs a pass over the edges and the diagrams. A deletion makes such a pass anyway;
// insertions wait until enough of them share it.
class DepthFirstOrder {
 public:
  explicit DepthFirstOrder(bdd::Manager& manager) : manager_(manager) {}

  // A variable for each edge. After either of these throws, the order is only fit to be destroyed.
  std::vector<bdd::Variable> Add(std::span<const Ledger::Input> edges);
  // Releases them. Any that are no edges, such as those of other machines, never move.
  void Remove(std::span<const bdd::Variable> variables);

  size_t bytes() const;

 private:
  struct Vertex {
    bdd::Variable open;
    bdd::Variable close;
    bdd::Variable entry = bdd::Order::kEnd;  // The edge by which the search came. None for a root.
  };

  bdd::Variable PlaceAnywhere(Word from, Word to);
  bdd::Variable PlaceLast(Word from, Word to);
  void MoveSubtrees();

  bdd::Manager& manager_;
  HashMap<Word, Vertex> vertices_;
  HashMap<bdd::Variable, Ledger::Input> edges_;
  size_t misplaced_ = 0;  // Subtrees that are due to move.
};

}  // namespace reachdb
