#pragma once

#include <cstddef>
#include <cstdint>

namespace reachdb::cluster {

// Each node keeps a little for every other, so a simulation's memory grows with the square.
inline constexpr uint32_t kMaxNodes = 1024;
// As much as a main thread has. Only the pages that are used take memory.
inline constexpr size_t kFiberStackBytes = 8U << 20;
// Of a lease, a wait, a period or a link's delay: a day.
inline constexpr double kMaxWaitSeconds = 86'400;

}  // namespace reachdb::cluster
