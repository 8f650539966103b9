#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/value.h"
#include "server/json.h"

namespace reachdb::server {

// The part of the changes that a reader wants.
struct Interest {
  std::set<std::string> relations;  // Empty: all.
  bool rows = true;                 // If false, only how many there are.
};

// The net change of one transaction. Its rows are made into JSON once, however many read them.
class ChangeSet {
 public:
  // Lists up to `limit` added rows for each relation, and as many removed ones.
  explicit ChangeSet(uint64_t limit = UINT64_MAX) : limit_(limit) {}

  void Add(const std::string& relation, bool added, const Row& row);
  // To be called once, after the last Add.
  void Seal();

  // Appends the pieces of a JSON object. They last as long as this does.
  void AppendPieces(const Interest& interest, std::vector<std::string_view>& pieces) const;
  std::string ToJson() const;
  size_t bytes() const;

 private:
  struct Part {
    JsonRows added;
    JsonRows removed;
    std::string opening;  // The relation's name and the counts.
  };

  uint64_t limit_;
  std::map<std::string, Part> parts_;
};

}  // namespace reachdb::server
