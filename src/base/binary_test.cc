#include "base/binary.h"

#include <gtest/gtest.h>

#include <limits>

#include "base/limits.h"

namespace reachdb {
namespace {

using namespace std::string_literals;

bool IsOneValue(const std::string& bytes) {
  BinaryReader reader(bytes);
  reader.ReadValue();
  return reader.ok() && reader.AtEnd();
}

TEST(Binary, ValuesHaveTheDocumentedBytes) {
  std::string bytes;
  PutRow(Row{0, -1, 16, "ab", Value(), Value(Row{1}), 0.5}, bytes);
  EXPECT_EQ(bytes, "\7\0\4\x80\1\11ab\3\6\10\7\0\0\0\0\0\0\xE0\x3F"s);
}

TEST(Binary, ARowReadsBackWholeAndNotInPart) {
  Row row = {std::numeric_limits<int64_t>::min(), 1e300, "a\0b"s, Value(Row{Value(Row{}), "x"})};
  for (int bit = 0; bit < 63; ++bit) {
    const int64_t power = int64_t{1} << bit;
    row.insert(row.end(), {power, power - 1, -power, -power - 1});
  }
  std::string bytes;
  PutRow(row, bytes);
  for (size_t size = 0; size <= bytes.size(); ++size) {
    BinaryReader reader(std::string_view(bytes).substr(0, size));
    Row read;
    reader.ReadRow(read);
    ASSERT_EQ(reader.ok(), size == bytes.size());
    EXPECT_TRUE(!reader.ok() || read == row);
  }
}

TEST(Binary, WhatNoWriterMakesIsRefused) {
  EXPECT_TRUE(IsOneValue(std::string(kMaxListDepth, '\6') + '\0'));
  EXPECT_FALSE(IsOneValue(std::string(kMaxListDepth + 1, '\6') + '\0'));
  EXPECT_FALSE(IsOneValue("\7\0\0\0\0\0\0\xF0\x7F"s));               // Infinity.
  EXPECT_FALSE(IsOneValue("\17\0\0\0\0\0\0\0\0"s));                  // An unknown form.
  EXPECT_FALSE(IsOneValue(std::string(9, '\x80') + '\2'));           // Past 64 bits.
  EXPECT_FALSE(IsOneValue("\xFE" + std::string(8, '\xFF') + '\1'));  // A list of 2^62 values.
}

TEST(Binary, TheChecksumIsCrc32c) {
  EXPECT_EQ(Crc32c("123456789"), 0xE3069283);
  EXPECT_EQ(Crc32c("456789", Crc32c("123")), 0xE3069283);
  EXPECT_EQ(Crc32c(std::string(32, '\xFF')), 0x62A8AB43U);
}

}  // namespace
}  // namespace reachdb
