#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <map>
#include <unordered_map>
#include <vector>

#include "database/row_hash.h"
#include "engine/engine.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// The clock, and when each mortal fact expires. Changes are staged, and take effect together at
// Commit. Memory follows the number of live mortal facts, however often they are renewed.
//
// Time is counted in whole microseconds, so that decimal seconds add up: a fact inserted at 0.1
// for 0.2 has expired at 0.3.
class Lifetimes {
 public:
  static constexpr double kForever = std::numeric_limits<double>::infinity();

  // Stages the clock's move, and visits each fact that has then expired. Comes before any Set.
  // Fails if the clock would go back.
  Status Advance(double seconds, const std::function<void(RelationId, const Row&)>& expire);

  // Stages a lifetime from now, in place of any that the fact has. Costs nothing for kForever in
  // a relation that has never had a mortal fact.
  void Set(RelationId relation, const Row& row, double seconds);
  void Forget(RelationId relation, const Row& row) { Set(relation, row, kForever); }

  void Commit();
  void Rollback();

  // An estimate, which leaves out long strings and lists.
  size_t bytes() const { return bytes_; }

 private:
  struct Mortal {
    RelationId relation;
    const Row* row;  // A key in `places_`.
  };
  using Queue = std::multimap<double, Mortal>;  // By expiry.
  struct Staged {
    RelationId relation;
    Row row;
    double expiry;
  };

  void Remove(RelationId relation, const Row& row);

  double now_ = 0;
  Queue queue_;
  // Each mortal fact's place in the queue.
  std::map<RelationId, std::unordered_map<Row, Queue::iterator, RowHash>> places_;
  size_t bytes_ = 0;

  double staged_now_ = 0;
  std::vector<Staged> staged_;
};

}  // namespace reachdb
