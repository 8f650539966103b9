#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "reachdb/result.h"

// The checksummed layer of the file: a preamble, then frames. docs/storage.md gives the bytes.
namespace reachdb::durable {

inline constexpr uint32_t kFormat = 1;
inline constexpr size_t kPreambleBytes = 16;
inline constexpr size_t kFrameHeaderBytes = 21;
inline constexpr size_t kMaxFrameBodyBytes = UINT32_MAX;

struct Frame {
  enum class Kind : uint8_t { kManifest = 1, kFacts, kSnapshotEnd, kTransaction, kSeal };

  Kind kind = Kind::kSeal;
  // All of the file before this offset had been synced when the frame was written. So a fault
  // there is damage, and not a write that a crash cut short.
  uint64_t vouched = 0;
  std::string_view body;

  size_t size() const { return kFrameHeaderBytes + body.size(); }
};

std::string Preamble();
// Fails unless `bytes` start as a file of a format that this release reads.
Status CheckPreamble(std::string_view bytes, const std::string& path);

// The checksum covers `offset`, so a frame is valid only at its own place in a file.
std::string EncodeFrame(const Frame& frame, uint64_t offset);
std::optional<Frame> FrameAt(std::string_view bytes, size_t offset);

// The most that any valid frame from `offset` on vouches for, wherever it starts.
uint64_t MostVouchedFrom(std::string_view bytes, size_t offset);

Error Damage(const std::string& path, uint64_t offset, std::string_view what);

}  // namespace reachdb::durable
