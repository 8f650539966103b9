#include "formats/delimited/plain_scanner.h"

#include <cstdint>

#include "formats/lines.h"

namespace reachdb {
namespace {

constexpr ptrdiff_t kExactDigits = 15;      // A double holds any integer of this many.
constexpr ptrdiff_t kLongestFraction = 40;  // Far from too small for a double.

// Whether it can open a stretch in which separators do not count.
bool Quotes(char byte) { return byte == '"' || byte == '[' || byte == '$'; }

bool StartsPlainWord(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_';
}

inline const char* ScanNumber(const char* const start, bool fractions, PlainValue& value) {
  const char* const first = *start == '-' ? start + 1 : start;
  const char* at = first;
  uint64_t whole = 0;
  for (; IsAsciiDigit(*at); ++at) whole = (10 * whole) + static_cast<uint64_t>(*at - '0');
  if (at == first || at - first > kExactDigits || (*first == '0' && at - first > 1)) return nullptr;
  value.type = ColumnType::kInteger;
  value.integer = first == start ? static_cast<int64_t>(whole) : -static_cast<int64_t>(whole);
  if (*at != '.' || !fractions) return at;
  const char* const point = at++;
  while (IsAsciiDigit(*at)) ++at;
  value.type = ColumnType::kNumber;
  value.letters = start;
  value.size = static_cast<uint32_t>(at - start);
  return at == point + 1 || at - point > kLongestFraction ? nullptr : at;
}

}  // namespace

PlainScanner::PlainScanner(const Dialect& dialect)
    : usable_(dialect.separator.size() == 1 && dialect.separator.find_first_of("\t,;| ") == 0),
      separator_(dialect.whitespace ? ' ' : dialect.separator[0]),
      other_separator_(dialect.whitespace ? '\t' : separator_) {
  for (char byte = ' '; byte <= '~'; ++byte) {
    in_word_[static_cast<uint8_t>(byte)] = byte != separator_ && !Quotes(byte) && byte != ',';
  }
}

inline const char* PlainScanner::ScanWord(const char* at, PlainValue& value) const {
  const char* const first = at;
  while (in_word_[static_cast<uint8_t>(*at)]) ++at;
  value.type = ColumnType::kString;
  value.letters = first;
  value.size = static_cast<uint32_t>(at - first);
  return at == first || at[-1] == ' ' ? nullptr : at;
}

inline const char* PlainScanner::ScanLine(const char* at, std::span<const PlainColumn> columns,
                                          PlainValue* row) const {
  if (!IsAsciiDigit(*at) && !StartsPlainWord(*at) && *at != '-') return nullptr;
  for (const PlainColumn* column = columns.data();; ++column, ++at) {
    if (column->integers && *at <= '9') {
      at = ScanNumber(at, column->fractions, row[column->target]);
    } else if (column->words && (StartsPlainWord(*at) || IsAsciiDigit(*at))) {
      at = ScanWord(at, row[column->target]);
    } else {
      PlainValue unused;
      at = column->target == PlainColumn::kUnused ? ScanWord(at, unused) : nullptr;
    }
    if (at == nullptr) return nullptr;
    if (column == &columns.back()) break;
    if (*at != separator_ && *at != other_separator_) return nullptr;
  }
  if (*at == '\r') ++at;
  return *at == '\n' ? at + 1 : nullptr;
}

PlainRows PlainScanner::Scan(std::string_view text, std::span<const PlainColumn> columns,
                             size_t width) {
  if (!usable_) return {};
  values_.resize(kMostRows * width);
  size_t count = 0;
  starts_[0] = text.data();
  while (count < kMostRows && starts_[count] != text.data() + text.size()) {
    const char* const next = ScanLine(starts_[count], columns, &values_[count * width]);
    if (next == nullptr) break;
    starts_[++count] = next;
  }
  return {values_.data(), count, width};
}

std::string_view PlainScanner::Line(size_t row) const {
  std::string_view line(starts_[row], starts_[row + 1] - 1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

}  // namespace reachdb
