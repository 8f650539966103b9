#include "formats/delimited/plain_scanner.h"

#include <cstdint>

#include "formats/delimited/eight_bytes.h"
#include "formats/lines.h"

namespace reachdb {
namespace {

constexpr std::array<uint64_t, EightBytes::kCount> kPowersOfTen = {
    1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000};
constexpr ptrdiff_t kLongestFraction = 40;  // Far from too small for a double.

// Whether it can open a stretch in which separators do not count.
bool Quotes(char byte) { return byte == '"' || byte == '[' || byte == '$'; }

bool StartsPlainWord(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_';
}

// Takes at most 15 digits before the point, as a double holds any integer of that many.
[[gnu::always_inline]] inline const char* ScanNumber(const char* const start, bool fractions,
                                                     PlainValue& value) {
  const char* const first = *start == '-' ? start + 1 : start;
  const EightBytes leading(first);
  const size_t digits = leading.CountLeading('0', '9');
  if (digits == 0 || (*first == '0' && digits > 1)) return nullptr;
  uint64_t whole = leading.Decimal(digits);
  const char* at = first + digits;
  if (digits == EightBytes::kCount) {
    const EightBytes rest(at);
    const size_t more = rest.CountLeading('0', '9');
    if (more == EightBytes::kCount) return nullptr;
    if (more > 0) whole = (whole * kPowersOfTen[more]) + rest.Decimal(more);
    at += more;
  }
  value.type = ColumnType::kInteger;
  value.integer = first == start ? static_cast<int64_t>(whole) : -static_cast<int64_t>(whole);
  if (*at != '.' || !fractions) return at;
  const char* const point = at;
  at = SkipRange(at + 1, '0', '9');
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

[[gnu::always_inline]] inline const char* PlainScanner::ScanWord(const char* at,
                                                                 PlainValue& value) const {
  const char* const first = at;
  at = SkipRange(at, '_', 'z');
  while (in_word_[static_cast<uint8_t>(*at)]) ++at;
  value.type = ColumnType::kString;
  value.letters = first;
  value.size = static_cast<uint32_t>(at - first);
  return at == first || at[-1] == ' ' ? nullptr : at;
}

[[gnu::always_inline]] inline const char* PlainScanner::ScanLine(
    const char* at, std::span<const PlainColumn> columns, PlainValue* row) const {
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
