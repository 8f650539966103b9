#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "bdd/bdd.h"
#include "engine/ledger/ledger.h"

namespace reachdb {

// Places a variable for each edge of a changing network in the order of a depth-first search, so
// that the edges of a route lie close together and diagrams of routes stay small.
//
// The edges below each vertex lie between two markers, so placing an edge takes constant time. A
// variable never moves, as that would rewrite every diagram. Where a fresh search would have moved
// a subtree, the order counts that it has drifted, and its owner starts again when those add up.
class DepthFirstOrder {
 public:
  explicit DepthFirstOrder(bdd::Manager& manager) : manager_(manager) {}

  // A variable for each edge.
  std::vector<bdd::Variable> Add(std::span<const Ledger::Input> edges);
  void Remove(bdd::Variable variable);

  // The vertices that are out of place.
  size_t drift() const { return drift_; }
  size_t bytes() const;

 private:
  struct Vertex {
    bdd::Variable open;
    bdd::Variable close;
    std::optional<Word> parent;  // Within whose markers it lies.
    bool attached = false;       // To the parent, by an edge that is present.
    bool drifted = false;
  };

  bdd::Variable Place(Word from, Word to);
  bdd::Variable Attach(Word to);
  void SetDrifted(Vertex& vertex, bool drifted);

  bdd::Manager& manager_;
  absl::flat_hash_map<Word, Vertex> vertices_;
  absl::flat_hash_map<bdd::Variable, Word> children_;  // For the edges of the search's tree.
  size_t drift_ = 0;
};

}  // namespace reachdb
