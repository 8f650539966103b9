#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <string>
#include <utility>

#include "engine/stored_relations.h"
#include "reachdb/options.h"
#include "reachdb/result.h"

namespace reachdb {

// Ends a transaction from deep inside a join. It never leaves the engine.
struct Abort : std::exception {
  explicit Abort(Error cause) : error(std::move(cause)) {}
  Error error;
};

// Counts work, and every so often checks the limits and reports progress.
class Watchdog {
 public:
  Watchdog(const StoredRelations& catalog, const ValuePool& pool, Limits limits,
           std::function<bool(const Progress&)> on_progress);

  void StartTransaction();

  // A unit is about one row visited. Throws Abort.
  void Spend(uint64_t units) {
    work_ += units;
    if (work_ >= next_check_) [[unlikely]] {
      Check();
    }
  }
  uint64_t work() const { return work_; }

  // Each throws Abort if so many are past the limit.
  void CheckRows() const { CheckRows(RowsHeld()); }
  void CheckRows(uint64_t rows) const;
  void CheckBytes(uint64_t bytes) const;
  void CheckSeconds(double seconds) const;

  // Names the relation that is growing, in progress reports and errors.
  void set_subject(const StoredRelation& relation) { subject_ = &relation; }
  // An error that names the subject and `cause`, at the relation's place in the program.
  Error Blame(const std::string& cause, std::string hint) const;

  uint64_t RowsHeld() const;
  uint64_t BytesHeld() const;

  // What is held outside the tables and the pool. Its holders keep these current.
  uint64_t provenance_bytes = 0;
  uint64_t totals_bytes = 0;
  uint64_t rows_on_threads = 0;
  uint64_t bytes_on_threads = 0;
  std::function<uint64_t()> caller_bytes;  // May be empty.

 private:
  using Clock = std::chrono::steady_clock;

  void Check();

  const StoredRelations& catalog_;
  const ValuePool& pool_;
  Limits limits_;
  uint64_t max_bytes_;
  std::function<bool(const Progress&)> on_progress_;

  const StoredRelation* subject_ = nullptr;
  uint64_t work_ = 0;
  uint64_t next_check_ = 0;
  uint64_t check_interval_;
  Clock::time_point started_;
};

}  // namespace reachdb
