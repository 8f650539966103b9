#include "formats/delimited/cells.h"

#include <algorithm>
#include <optional>

#include "formats/escapes.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

// Whether `text` is a number with this decimal mark, and none with the other: `1,5`, not `1,500`.
bool ProvesMark(std::string_view text, char mark) {
  return text.find(mark) != std::string_view::npos && ParseFormattedNumber(text, mark) &&
         !ParseFormattedNumber(text, mark == '.' ? ',' : '.');
}

}  // namespace

CellReader::CellReader(std::span<const std::string_view> sample, const Dialect& dialect)
    : comma_is_likely_(dialect.separator == ";"), guarded_(dialect.separator == ",") {
  const auto shown = [&](char mark) {
    return std::ranges::any_of(sample,
                               [mark](std::string_view text) { return ProvesMark(text, mark); });
  };
  const bool point = shown('.');
  const bool comma = shown(',');
  numeric_ =
      !(point && comma) &&
      2 * static_cast<size_t>(std::ranges::count_if(sample, ResemblesNumber)) >= sample.size();
  if (point != comma) mark_ = point ? '.' : ',';
  lists_ = !sample.empty() && std::ranges::all_of(sample, [](std::string_view text) {
    return ParseListText(text).has_value();
  });
}

ColumnType CellReader::Read(std::string_view text, ColumnType wanted, Value& value) {
  if (guarded_ && text.starts_with('\'') && ResemblesFormula(text)) {
    Assume("the apostrophe that keeps a spreadsheet from running this text is left off");
    value = text.substr(1);
    return ColumnType::kString;
  }
  if (wanted == ColumnType::kAny && lists_) {
    Assume("values in brackets are read as lists");
    if (ReadSpelling(text, ColumnType::kList, value) == ColumnType::kList) return ColumnType::kList;
  }
  const ColumnType type = ReadSpelling(text, wanted, value);
  if (!numeric_ || wanted == ColumnType::kString || wanted == ColumnType::kList) return type;
  // Only where a comma may be the decimal mark can a plain number mean something else.
  if (value.is_number() && has_plain_fractions()) return type;
  if (ReadBareFraction(text, value)) return ColumnType::kNumber;
  if (!ReadFormattedNumber(text, value)) return type;
  return text.find(mark_) == std::string_view::npos ? TypeOf(value) : ColumnType::kNumber;
}

bool CellReader::ReadBareFraction(std::string_view text, Value& value) {
  if (!value.is_string() || (!text.starts_with('.') && !text.starts_with("-."))) return false;
  const std::optional<Value> number = ParseNumber(text);
  if (!number) return false;
  value = *number;
  Assume("a fraction with no digit before its point is read as a number, so .5 is 0.5");
  return true;
}

bool CellReader::ReadFormattedNumber(std::string_view text, Value& value) {
  if (mark_ == '\0' && value.is_number()) {
    if (text.find('.') != std::string_view::npos && ParseFormattedNumber(text, ',')) {
      Assume("this point is read as a decimal point, not as a separator of thousands");
    }
    return false;
  }
  const bool may_be_fraction = comma_is_likely_ && text.find(',') != std::string_view::npos;
  if (mark_ == '\0' && (may_be_fraction || ProvesMark(text, ','))) mark_ = ',';
  if (mark_ == '\0') return false;
  const std::optional<Value> number = ParseFormattedNumber(text, mark_);
  if (!number || *number == value) return false;
  value = *number;
  Assume(mark_ == ',' ? "this column is read with decimal commas, so 1.234,5 is 1234.5"
                      : "this column is read with separators of thousands, so 1,234.5 is 1234.5");
  return true;
}

void CellReader::Assume(std::string_view assumption) {
  if (!std::exchange(assumed_, true)) assumption_ = assumption;
}

}  // namespace reachdb
