#pragma once

#include <span>
#include <string_view>
#include <utility>

#include "base/values.h"
#include "formats/delimited/records.h"
#include "reachdb/value.h"

namespace reachdb {

// Turns the fields of one column of a delimited file into values, following the habits that a
// sample of the column shows: decimal commas, separators between thousands, lists.
class CellReader {
 public:
  // Reads every field by its plain spelling.
  CellReader() = default;
  CellReader(std::span<const std::string_view> sample, const Dialect& dialect);

  // As RawTable::Read, for text that is not empty.
  ColumnType Read(std::string_view text, ColumnType wanted, Value& value);

  // Whether Read would take `-15` and `word`, and `1.5` too, as they are spelt, with no remark.
  bool is_plain() const { return !lists_; }
  bool has_plain_fractions() const {
    return !numeric_ || mark_ == '.' || (mark_ == '\0' && !comma_is_likely_);
  }

  // All that reading a value can change for the values after it.
  char decimal_mark() const { return mark_; }

  // What the last Read assumed, if it is the column's first assumption; else empty.
  std::string_view TakeAssumption() { return std::exchange(assumption_, {}); }

 private:
  bool ReadBareFraction(std::string_view text, Value& value);
  bool ReadFormattedNumber(std::string_view text, Value& value);
  void Assume(std::string_view assumption);

  bool numeric_ = false;  // Most values are numbers in some notation.
  char mark_ = '\0';      // The decimal mark, once a value has shown it.
  bool comma_is_likely_ = false;
  bool lists_ = false;
  bool guarded_ = false;  // Formulas have an apostrophe before them.
  bool assumed_ = false;
  std::string_view assumption_;
};

}  // namespace reachdb
