#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>

#include "base/binary.h"
#include "reachdb/value.h"

namespace reachdb::durable {

// Times are in microseconds. A fact is there while its expiry is later than the clock.
inline constexpr double kNever = std::numeric_limits<double>::infinity();
inline constexpr double kGone = -kNever;

// The last word on one fact, as snapshots and transactions both record it. It holds an effect and
// not a request, so reading it back needs no program.
struct Entry {
  size_t shelf = 0;
  std::string_view row;  // As PutRow wrote it.
  double expiry = kNever;
};

class EntryWriter {
 public:
  void Add(size_t shelf, const Row& row, double expiry);
  void Clear();

  const std::string& bytes() const { return bytes_; }
  size_t count() const { return count_; }

 private:
  std::string bytes_;
  std::string row_;
  size_t count_ = 0;
};

// Fails `reader` on an entry that is malformed, or is not for one of `shelves`.
Entry ReadEntry(BinaryReader& reader, size_t shelves);

}  // namespace reachdb::durable
