#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "cluster/wire/inputs.h"
#include "cluster/wire/messages.h"

namespace reachdb::cluster {

// Decides which nodes read which files, and puts together what they report.
class ReadingPlan {
 public:
  // Leaves out pipes, and files so small that one reader is as quick.
  explicit ReadingPlan(std::span<const SharedInput> inputs);

  bool empty() const { return orders_.empty(); }

  // The body of kRead. Each file that cannot be divided goes to the node with the fewest bytes of
  // such files so far, the largest first.
  std::string Deal(uint32_t holders);
  // Takes each node's reply to that, and gives the body of kKeep. Throws Abort.
  std::string Judge(std::span<const Letter> replies);

  // For each input, once it is judged.
  const SharedReports& reports() const { return reports_; }

 private:
  std::vector<ReadingOrder> orders_;
  std::vector<size_t> inputs_;  // Of each order.
  SharedReports reports_;
};

}  // namespace reachdb::cluster
