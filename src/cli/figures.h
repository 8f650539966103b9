#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <string>

#include "reachdb/database.h"

// What --stats reports.
namespace reachdb {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Any number of durations in bounded memory: they are counted in buckets of equal ratio, so a
// quantile is within 0.3 % of the true one.
class Durations {
 public:
  void Add(double seconds);

  uint64_t count() const { return count_; }
  double total() const { return total_; }
  // The least duration that `share` of them do not exceed; 0 if there are none.
  double Quantile(double share) const;

 private:
  std::map<int, uint64_t> buckets_;
  uint64_t count_ = 0;
  double total_ = 0;
};

// What Statistics counts from the start, over a part of a run.
struct PhaseCounts {
  uint64_t rows_touched = 0;
  uint64_t messages = 0;
  uint64_t bytes = 0;
  double simulated_seconds = 0;

  static PhaseCounts Between(const Statistics& before, const Statistics& after);
};

// Reading rows and answering questions are in neither phase.
struct Figures {
  double load_seconds = 0;
  PhaseCounts load;
  PhaseCounts updates;
  Durations commits;
  Durations questions;  // About provenance.
};

// The JSON document, given the database's statistics at the end of the run.
std::string ToJson(const Figures& figures, const Statistics& statistics);

}  // namespace reachdb
