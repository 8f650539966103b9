#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "reachdb/value.h"

// Values as bytes, for files and messages. docs/storage.md gives the encoding, which is stored on
// users' disks and so cannot change.
namespace reachdb {

// Each appends to `out`. Fixed widths are little-endian.
void PutFixed32(uint32_t number, std::string& out);
void PutFixed64(uint64_t number, std::string& out);
void PutDouble(double number, std::string& out);
// Seven bits a byte, the lowest first.
void PutVarint(uint64_t number, std::string& out);
// Its length, then its bytes.
void PutString(std::string_view text, std::string& out);
// An integer from -16 to 15 takes one byte, and a string of under 32 bytes one more than its own.
void PutValue(const Value& value, std::string& out);
// The number of values, then each.
void PutRow(std::span<const Value> row, std::string& out);

// Reads what the functions above wrote, from bytes that may be anything. The first fault makes
// ok() false for good, and from then on every call gives zero or nothing: check once, at the end,
// and in any loop that a plain Varint bounds. Memory used is linear in the bytes read.
class BinaryReader {
 public:
  // `bytes` must outlive this, and the views that it gives.
  explicit BinaryReader(std::string_view bytes) : rest_(bytes) {}

  uint32_t Fixed32();
  uint64_t Fixed64();
  double Double();
  uint64_t Varint();
  // A varint that counts items of a byte or more each, and so cannot exceed the bytes left.
  size_t Count();
  std::string_view Bytes(size_t count);
  std::string_view String();
  // Refuses a float that is not finite, and lists nested deeper than kMaxListDepth.
  Value ReadValue() { return ValueAt(0); }
  // Overwrites `row`.
  void ReadRow(Row& row);

  // For a fault that the caller finds in what it has read.
  void Fail();

  bool ok() const { return ok_; }
  // Also true after a fault.
  bool AtEnd() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }

 private:
  Value ValueAt(size_t depth);
  Value ListOf(uint64_t length, size_t depth);
  Value Extended(uint64_t form);

  std::string_view rest_;
  bool ok_ = true;
};

// CRC-32C (Castagnoli). Passing the checksum of what came before continues it.
uint32_t Crc32c(std::string_view bytes, uint32_t before = 0);

}  // namespace reachdb
