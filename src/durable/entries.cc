#include "durable/entries.h"

#include <cstdint>

namespace reachdb::durable {
namespace {

enum Fate : uint8_t { kStays, kExpires, kDeleted, kFates };

}  // namespace

void EntryWriter::Add(size_t shelf, const Row& row, double expiry) {
  Fate fate = kExpires;
  if (expiry == kNever) fate = kStays;
  if (expiry == kGone) fate = kDeleted;
  PutVarint((shelf * kFates) + fate, bytes_);
  if (fate == kExpires) PutDouble(expiry, bytes_);
  row_.clear();
  PutRow(row, row_);
  PutString(row_, bytes_);
  ++count_;
}

// One huge transaction does not keep its memory.
void EntryWriter::Clear() {
  constexpr size_t kKeptBytes = 1U << 20;
  bytes_.clear();
  if (bytes_.capacity() > kKeptBytes) bytes_.shrink_to_fit();
  count_ = 0;
}

Entry ReadEntry(BinaryReader& reader, size_t shelves) {
  const uint64_t tag = reader.Varint();
  Entry entry{.shelf = tag / kFates};
  if (tag % kFates == kExpires) entry.expiry = reader.Double();
  if (tag % kFates == kDeleted) entry.expiry = kGone;
  entry.row = reader.String();
  if (entry.shelf >= shelves) reader.Fail();
  return entry;
}

}  // namespace reachdb::durable
