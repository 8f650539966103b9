#pragma once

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

 private:
  Keeper* keeper_;
};

}  // namespace reachdb
