#pragma once

#include <cstdint>
#include <vector>

namespace reachdb {

struct Statistics {
  // One node of a cluster.
  struct Node {
    uint64_t rows_touched = 0;
    uint64_t bytes = 0;  // Sent.
    uint64_t state_bytes = 0;
  };

  uint64_t rows = 0;          // Derived rows held now.
  uint64_t rows_touched = 0;  // Derived rows inserted or removed so far, even if put back.
  uint64_t state_bytes = 0;   // Rows, indexes and interned values.
  double provenance_bytes_per_row = 0;

  // The rest concern a cluster.
  uint64_t messages = 0;  // Sent between nodes so far.
  uint64_t bytes = 0;
  double simulated_seconds = 0;
  std::vector<Node> nodes;
  bool partial = false;  // Base facts were lost with their nodes: the views rest on the others.
};

}  // namespace reachdb
