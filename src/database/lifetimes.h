#pragma once

#include <algorithm>
#include <cmath>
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
// Time is counted in ticks, whole microseconds, so that decimal seconds add up: a fact inserted at
// 0.1 for 0.2 has expired at 0.3.
class Lifetimes {
 public:
  static constexpr double kForever = std::numeric_limits<double>::infinity();

  static double Ticks(double seconds) { return std::round(seconds * kTicksPerSecond); }
  static double Seconds(double ticks) { return ticks / kTicksPerSecond; }

  // Sets the clock, in ticks, before any other call. Threads that read the wall's clock may commit
  // out of order, so on that one an earlier time is no error, and moves nothing.
  void Start(double now, bool follows_wall);

  // Stages the clock's move, and visits each fact that has then expired. Comes before any Set.
  // Fails if the clock would go back.
  Status Advance(double seconds, const std::function<void(RelationId, const Row&)>& expire);

  // The tick at which a lifetime ends that starts at the staged time.
  double ExpiryAfter(double seconds) const { return staged_now_ + std::max(Ticks(seconds), 1.0); }
  // Stages an expiry, in place of any that the fact has. Costs nothing for kForever in a relation
  // that has never had a mortal fact.
  void Set(RelationId relation, const Row& row, double expiry);
  void Forget(RelationId relation, const Row& row) { Set(relation, row, kForever); }
  bool HasHadMortals(RelationId relation) const { return places_.contains(relation); }

  void Commit();
  void Rollback();

  // All in ticks.
  double now() const { return now_; }
  double staged_now() const { return staged_now_; }
  double next_expiry() const { return queue_.empty() ? kForever : queue_.begin()->first; }
  double ExpiryOf(RelationId relation, const Row& row) const;

  // An estimate, which leaves out long strings and lists.
  size_t bytes() const { return bytes_ + staged_bytes_; }

 private:
  static constexpr double kTicksPerSecond = 1e6;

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

  void Enqueue(Staged change);
  void Remove(RelationId relation, const Row& row);

  double now_ = 0;
  bool follows_wall_ = false;
  Queue queue_;
  // Each mortal fact's place in the queue.
  std::map<RelationId, std::unordered_map<Row, Queue::iterator, RowHash>> places_;
  size_t bytes_ = 0;

  double staged_now_ = 0;
  std::vector<Staged> staged_;
  size_t staged_bytes_ = 0;  // As they will be once committed.
};

}  // namespace reachdb
