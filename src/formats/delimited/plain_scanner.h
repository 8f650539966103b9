#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "base/plain_value.h"
#include "formats/delimited/records.h"
#include "formats/raw_table.h"

namespace reachdb {

// Reads, in one pass over their bytes, the lines that nearly all of a large file consists of:
// short numbers and ASCII words, one separator between them, and no quotes or padding. It stops
// before any other line, so it never has anything to decide or to report.
class PlainScanner {
 public:
  explicit PlainScanner(const Dialect& dialect);

  // Reads the first lines of `text`, which ends with a line feed and lies in a ByteStream.
  PlainRows Scan(std::string_view text, std::span<const PlainColumn> columns, size_t width);

  // These tell of the last Scan: its first `count` lines with their ends, and one line without.
  std::string_view Lines(size_t count) const { return {starts_.front(), starts_[count]}; }
  std::string_view Line(size_t row) const;

 private:
  static constexpr size_t kMostRows = 256;

  // Each returns where it stopped, or null if the text is not plain.
  const char* ScanLine(const char* at, std::span<const PlainColumn> columns, PlainValue* row) const;
  const char* ScanWord(const char* at, PlainValue& value) const;

  bool usable_;
  char separator_;
  char other_separator_;
  std::array<bool, 256> in_word_{};
  std::vector<PlainValue> values_;
  std::array<const char*, kMostRows + 1> starts_{};
};

}  // namespace reachdb
