#pragma once

#include <utility>

#include "reachdb/database.h"

namespace reachdb {

// Keeps other threads out of a database. Each public call holds one while it uses the state; turns
// nest. The outermost forgets any earlier Interrupt.
class Turn {
 public:
  explicit Turn(const Database& database);
  explicit Turn(Keeper& keeper);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // `outcome`, unless it rests on reads from an engine that has lost touch with its nodes.
  template <typename Outcome>
  Outcome Vouch(Outcome outcome) const {
    const Status health = EngineHealth();
    return health.ok() ? std::move(outcome) : Outcome(health.error());
  }

 private:
  Status EngineHealth() const;

  Keeper* keeper_;
};

}  // namespace reachdb
