#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "durable/manifest.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb::durable {

struct Moment {
  uint64_t version = 0;
  double clock = 0;  // In microseconds.
};

// All that is kept of a database at one moment, whether it is in a file or running. Snapshots are
// written from one, and databases are opened and revised from one.
class Contents {
 public:
  // A failure ends the scan, and is its result.
  using FactVisitor = std::function<Status(const Row& row, double expiry)>;

  virtual ~Contents() = default;

  virtual const Manifest& manifest() const = 0;
  virtual Moment moment() const = 0;
  virtual uint64_t Count(size_t shelf) const = 0;
  virtual Status Scan(size_t shelf, const FactVisitor& visit) const = 0;
  // Fails if the scans so far may have missed some facts.
  virtual Status CheckWhole() const = 0;

  uint64_t CountAll() const {
    uint64_t facts = 0;
    for (size_t shelf = 0; shelf < manifest().shelves.size(); ++shelf) facts += Count(shelf);
    return facts;
  }
};

}  // namespace reachdb::durable
