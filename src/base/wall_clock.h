#pragma once

#include <chrono>

#include "reachdb/result.h"
#include "reachdb/transaction.h"

namespace reachdb {

// Seconds since 1970.
inline double WallClock() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

// For the front ends that keep a database at WallClock(): fails if `given` would set the clock.
inline Status RefuseTime(const Transaction& given) {
  if (!given.time) return {};
  return Error{"the wall clock keeps the time here, so an update cannot set it",
               "remove this line, or use `reachdb run`", given.place};
}

}  // namespace reachdb
