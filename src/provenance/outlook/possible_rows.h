#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "provenance/outlook/events.h"
#include "reachdb/value.h"

namespace reachdb::provenance {

// Equal values have the same code.
using Code = uint32_t;
using Codes = absl::InlinedVector<Code, 4>;

class CodeBook {
 public:
  Code CodeOf(const Value& value);
  // For Op::kIdentity.
  Value IdentityOf(const Row& parts);
  const Value& operator[](Code code) const { return values_[code]; }
  size_t size() const { return values_.size(); }

 private:
  std::deque<Value> values_;
  HashMap<int64_t, Code> integers_;
  std::map<Value, Code> others_;
  HashMap<Codes, int64_t> identities_;
};

// The rows that a relation has in any world, each with the event that it has it.
class PossibleRows {
 public:
  using Columns = std::vector<size_t>;

  // The number of the row, and whether it is new. Its event is then kNever.
  std::pair<uint32_t, bool> Add(const Codes& row);
  bool Has(const Codes& row) const { return numbers_.contains(row); }
  uint32_t size() const { return rows_.size(); }
  const Codes& operator[](uint32_t row) const { return rows_[row]; }
  Event& EventOf(uint32_t row) { return events_[row]; }

  // Lets Select see the rows below `count`.
  void Release(uint32_t count) { released_ = count; }
  // Those with `key` in `columns`. Good until the next Release.
  std::span<const uint32_t> Select(const Columns& columns, const Codes& key);

 private:
  struct Lookup {
    uint32_t filled = 0;
    HashMap<Codes, absl::InlinedVector<uint32_t, 4>> rows;
  };

  std::deque<Codes> rows_;
  std::vector<Event> events_;
  HashMap<Codes, uint32_t> numbers_;
  uint32_t released_ = 0;
  std::map<Columns, Lookup> lookups_;
};

}  // namespace reachdb::provenance
