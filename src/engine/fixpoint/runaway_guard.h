#pragma once

#include <cstddef>
#include <cstdint>
#include <unordered_map>

namespace reachdb {

// Notices a min or max that goes on improving by way of its own earlier value, as around a cycle
// of negative cost. It does nothing but count until rows have been improved suspiciously often.
// It then notes which row caused each improvement, and looks for a cycle among the causes.
class RunawayGuard {
 public:
  using Key = uint64_t;  // Any name for a row.

  // `patience` is how many improvements to allow before a cycle among them counts.
  explicit RunawayGuard(uint64_t patience) : patience_(patience) {}

  void Reset();

  // Asked between expansions, when the stratum has `rows` rows. It may start to trace.
  bool SeesRunaway(size_t rows) { return improvements_ > next_look_ && Look(rows); }
  // While it does, rows must be expanded one at a time.
  bool is_tracing() const { return tracing_; }

  // `row` is about to be expanded, for the first time unless `improved`.
  void NoteExpansion(Key row, bool improved) {
    current_ = row;
    improvements_ += improved ? 1 : 0;
  }

  // The last expansion has led to a better offer for `row`.
  void NoteOffer(Key row) {
    if (tracing_) [[unlikely]] {
      NoteCause(row);
    }
  }

 private:
  bool Look(size_t rows);
  void NoteCause(Key row);
  bool CausesFormACycle() const;

  uint64_t patience_;
  uint64_t improvements_ = 0;
  uint64_t next_look_ = 0;
  bool tracing_ = false;
  Key current_ = 0;
  std::unordered_map<Key, Key> causes_;
};

}  // namespace reachdb
