#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "formats/bytes.h"

namespace reachdb {

// Text in one register. A loop over bytes would mispredict the end of nearly every field.
class EightBytes {
 public:
  static constexpr size_t kCount = 8;
  static_assert(kCount <= ByteStream::kSlack);

  explicit EightBytes(const char* text) {
    std::memcpy(&bytes_, text, kCount);
    if constexpr (std::endian::native == std::endian::big) bytes_ = __builtin_bswap64(bytes_);
  }

  // How many bytes, from the first, lie in a range of ASCII. A carry spoils only later bytes.
  size_t CountLeading(char least, char most) const {
    const uint64_t outside = (bytes_ - Each(least)) | (bytes_ + Each(0x7F - most)) | bytes_;
    return static_cast<size_t>(std::countr_zero(outside & Each(0x80))) / 8;
  }

  // The number that the first `digits` bytes spell, which are one or more. Neighbours merge into
  // pairs, then fours, then all eight.
  uint64_t Decimal(size_t digits) const {
    uint64_t parts = (bytes_ & Each(0x0F)) << (8 * (kCount - digits));
    parts = ((parts * 10) + (parts >> 8)) & 0x00FF'00FF'00FF'00FF;
    parts = ((parts * 100) + (parts >> 16)) & 0x0000'FFFF'0000'FFFF;
    return ((parts * 10'000) + (parts >> 32)) & 0xFFFF'FFFF;
  }

 private:
  static constexpr uint64_t Each(int byte) {
    return static_cast<uint64_t>(byte) * 0x0101'0101'0101'0101;
  }

  uint64_t bytes_ = 0;
};

// The first byte from `at` on that is outside the range. There must be one.
[[gnu::always_inline]] inline const char* SkipRange(const char* at, char least, char most) {
  size_t count = 0;
  while ((count = EightBytes(at).CountLeading(least, most)) == EightBytes::kCount) at += count;
  return at + count;
}

}  // namespace reachdb
