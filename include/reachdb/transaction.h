#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// The insertion or deletion of one base fact.
struct Update {
  enum class Kind : uint8_t { kInsert, kDelete };

  Kind kind = Kind::kInsert;
  std::string relation;
  Row row;
  std::optional<double> lifetime;  // Seconds. Unset: the relation's own, else for ever.
  Place place;                     // Named by any error about this update.
};

// Updates that take effect together. Where several concern one fact, the last wins. Inserting a
// present fact renews its lifetime; deleting an absent one does nothing.
struct Transaction {
  // Moves the clock, before the updates apply, and expires the facts whose time has come. The
  // clock starts at 0 and cannot go back.
  std::optional<double> time;
  std::vector<Update> updates;
  Place place;  // Named by an error that no single update caused.

  Transaction& Insert(std::string relation, Row row, std::optional<double> lifetime = {}) {
    updates.push_back({Update::Kind::kInsert, std::move(relation), std::move(row), lifetime, {}});
    return *this;
  }
  Transaction& Delete(std::string relation, Row row) {
    updates.push_back({Update::Kind::kDelete, std::move(relation), std::move(row), {}, {}});
    return *this;
  }
};

}  // namespace reachdb
