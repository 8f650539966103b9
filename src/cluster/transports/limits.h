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
// Five seconds outlast a pause of a busy machine, and are as long as a killed worker stalls a run.
inline constexpr double kUsualLeaseSeconds = 5;
// In flight from one NATS member to another. A server cuts off a reader that is 64 MiB behind.
inline constexpr size_t kChannelWindowBytes = 2U << 20;

}  // namespace reachdb::cluster
