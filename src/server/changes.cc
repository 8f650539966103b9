#include "server/changes.h"

#include <fmt/core.h>

#include <utility>

namespace reachdb::server {

void ChangeSet::Add(const std::string& relation, bool added, const Row& row) {
  Part& part = parts_.try_emplace(relation, JsonRows(limit_), JsonRows(limit_)).first->second;
  (added ? part.added : part.removed).Add(row);
}

void ChangeSet::Seal() {
  for (auto& [relation, part] : parts_) {
    part.opening = fmt::format(R"({}:{{"added_count":{},"removed_count":{})", JsonString(relation),
                               part.added.count(), part.removed.count());
  }
}

void ChangeSet::AppendPieces(const Interest& interest,
                             std::vector<std::string_view>& pieces) const {
  pieces.emplace_back("{");
  for (const char* gap = ""; const auto& [relation, part] : parts_) {
    if (!interest.relations.empty() && !interest.relations.contains(relation)) continue;
    pieces.insert(pieces.end(), {std::exchange(gap, ","), part.opening});
    if (interest.rows) {
      pieces.insert(pieces.end(), {R"(,"added":[)", part.added.text(), R"(],"removed":[)",
                                   part.removed.text(), "]"});
    }
    pieces.emplace_back("}");
  }
  pieces.emplace_back("}");
}

std::string ChangeSet::ToJson() const {
  std::vector<std::string_view> pieces;
  AppendPieces({}, pieces);
  std::string text;
  for (const std::string_view piece : pieces) text += piece;
  return text;
}

size_t ChangeSet::bytes() const {
  size_t total = 2 * sizeof(*this);  // The second stands for the allocator's share.
  for (const auto& [relation, part] : parts_) {
    total += 2 * sizeof(part) + part.opening.capacity() + part.added.text().capacity() +
             part.removed.text().capacity();
  }
  return total;
}

}  // namespace reachdb::server
