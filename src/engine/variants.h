#pragma once

#include <cstdint>

namespace reachdb {

// Ways of working that the papers compare. None changes an answer, and the first of each is best.
struct Variants {
  // The order in which the rows of a min or max are expanded.
  enum class Queue : uint8_t { kPriority, kSlfLll, kFifo };
  // The order of the variables in absorption's diagrams.
  enum class Order : uint8_t { kDepthFirst, kBreadthFirst, kArrival };

  Queue queue = Queue::kPriority;
  Order variable_order = Order::kDepthFirst;
};

}  // namespace reachdb
