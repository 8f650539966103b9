#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "database/path_search.h"
#include "database/row_hash.h"

namespace reachdb::paths {

// Finds the route behind an answer. No row carries one: it is walked backwards, along edges whose
// weight is exactly the difference between two rows of `at`. What is found is remembered, so all
// routes together cost about one more search and their own length. Use a new finder after a change.
class RouteFinder {
 public:
  // `search` must outlive this.
  explicit RouteFinder(const Search& search);

  // The nodes from the origin to the end of a row of `at`, which is final.
  Row RouteTo(Row reached);
  // The same for a row of `answer`.
  Row RouteOf(const Row& answer);

 private:
  static constexpr size_t kNone = -1;

  struct Link {
    Value node;
    size_t previous = kNone;
  };

  // The row of `at` with the origin of `like`.
  std::optional<Row> FindReached(const Row& like, const Value& node, uint32_t state) const;
  std::vector<Row> Predecessors(const Row& reached) const;
  bool IsStart(const Row& reached) const;
  size_t Trace(Row reached);

  const Search* search_;
  size_t node_column_;
  std::vector<size_t> key_columns_;
  std::vector<std::vector<Move>> arrivals_;  // For each state, its moves in, turned around.
  std::vector<Link> links_;
  std::unordered_map<Row, size_t, RowHash> traced_;  // The link of each row of `at`.
};

}  // namespace reachdb::paths
