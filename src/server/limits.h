#pragma once

#include <chrono>
#include <cstddef>

// What the server bounds. docs/server.md states each limit that a client can meet.
namespace reachdb::server {

// The defaults of --max-body, --request-timeout and --history.
inline constexpr size_t kDefaultBodyBytes = 16U << 20;
inline constexpr double kDefaultRequestSeconds = 30;
inline constexpr size_t kDefaultHistoryBytes = 16U << 20;

inline constexpr size_t kMaxHeadBytes = 32U << 10;  // The request line and the headers.
inline constexpr size_t kMaxConnections = 4096;
inline constexpr size_t kSpareDescriptors = 64;  // Kept from connections, for the database's files.
inline constexpr size_t kMaxFullBodies = 16;     // All bodies in hand total this many --max-body.
inline constexpr size_t kMinTokenBytes = 16;

inline constexpr size_t kDefaultPageRows = 10'000;
inline constexpr size_t kMaxPageRows = 1'000'000;  // Also the most that a page may skip.
inline constexpr size_t kMaxCursorBytes = 4096;    // A longer row is not put into a URL.
inline constexpr size_t kMaxNodeRows = 100'000;    // Of the table that places the page's nodes.
inline constexpr size_t kMaxJsonDepth = 64;

inline constexpr size_t kStreamPieceBytes = 64U << 10;   // All that a subscriber holds for itself.
inline constexpr size_t kMaxSnapshotBytes = 512U << 20;  // Of all the snapshots not yet sent.

// Updates that wait share a sync, until the first of them has been kept this long.
inline constexpr std::chrono::milliseconds kMaxGroupTime{20};
// The longest sleep, so that a step of the wall clock is noticed; also the pause after an expiry
// that failed.
inline constexpr std::chrono::seconds kClockTick{1};
inline constexpr std::chrono::milliseconds kCensusAge{200};  // How stale /metrics may be when idle.
inline constexpr std::chrono::seconds kHeartbeat{15};  // Proxies close streams that are silent.
// To finish at a stop, and to drain a refused request.
inline constexpr std::chrono::seconds kGrace{2};

static_assert(3 * kMaxCursorBytes < kMaxHeadBytes / 2, "an escaped cursor leaves room for headers");

}  // namespace reachdb::server
