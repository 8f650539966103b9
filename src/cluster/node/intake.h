#pragma once

#include <string>
#include <vector>

#include "cluster/node/share.h"
#include "cluster/wire/inputs.h"

namespace reachdb::cluster {

// What one node has after all have read their shares of some files.
struct Intake {
  std::string reports;  // A ShareReport for each file of which it had a share.
  // For each file, the FactRecords that belong here. They count only if no reader gave it up.
  std::vector<std::string> facts;
};

// Takes one step, together with all other nodes. Throws Abort.
Intake ReadShares(std::span<const ReadingOrder> orders, Share& share);

}  // namespace reachdb::cluster
