#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/binary.h"
#include "cluster/cluster.h"
#include "formats/shares.h"

// What the coordinator and its nodes say of files that the nodes read.
namespace reachdb::cluster {

struct ReadingOrder {
  SharedInput input;
  FileTraits traits;
  uint32_t first =
      0;  // The position of the node with the first share. The next nodes have the rest.

  // Of the node at `position`, among `holders`.
  std::optional<FileShare> ShareOf(uint32_t position, uint32_t holders) const;
};

// As in messages.h.
void Put(const ReadingOrder& order, std::string& out);
ReadingOrder ReadReadingOrder(BinaryReader& reader);
void Put(const std::optional<ShareReport>& report, std::string& out);
std::optional<ShareReport> ReadShareReport(BinaryReader& reader);

}  // namespace reachdb::cluster
