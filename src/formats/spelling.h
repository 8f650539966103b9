#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/values.h"
#include "reachdb/value.h"

// From the text of a field to its value.
namespace reachdb {

// The narrowest type that holds `value`; kAny for null.
ColumnType TypeOf(const Value& value);

// RawTable::Read for a field that is text. With no type wanted, its spelling decides.
ColumnType ReadSpelling(std::string_view text, ColumnType wanted, Value& value);

// RawTable::Read for a field that has a type of its own. Numbers and strings become one another
// where that is wanted and loses nothing.
ColumnType ReadTyped(const Value& field, ColumnType wanted, Value& value);

// The common case, worth its own path: up to 18 digits with no leading zero.
inline std::optional<int64_t> PlainInteger(std::string_view text) {
  if (text.empty() || text.size() > 18 || (text[0] == '0' && text.size() > 1)) return std::nullopt;
  int64_t integer = 0;
  for (const char byte : text) {
    if (byte < '0' || byte > '9') return std::nullopt;
    integer = integer * 10 + (byte - '0');
  }
  return integer;
}

// A number as a spreadsheet shows it, such as `1,234.5` or `1 234,5`. `mark` is '.' or ','.
std::optional<Value> ParseFormattedNumber(std::string_view text, char mark);

// Whether any of the above reads `text` as a number.
bool ResemblesNumber(std::string_view text);

// What tools write in place of a number, such as `NA`, `NULL` or `#DIV/0!`.
bool ResemblesMissingNumber(std::string_view text);

// `[a, b]`, as AppendText or AppendLiteral writes it.
std::optional<Value> ParseListText(std::string_view text);

}  // namespace reachdb
