#include "formats/spelling.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "base/limits.h"
#include "base/radix.h"
#include "base/text.h"
#include "formats/lines.h"
#include "formats/scanner.h"

namespace reachdb {
namespace {

// Moves the leading digits of `text` to `out`, and returns how many there were.
size_t MoveDigits(std::string_view& text, std::string& out) {
  const auto count =
      static_cast<size_t>(std::ranges::find_if_not(text, IsAsciiDigit) - text.begin());
  out += text.substr(0, count);
  text.remove_prefix(count);
  return count;
}

bool TakeGroupSeparator(std::string_view& text, char mark) {
  const std::array<std::string_view, 5> separators = {mark == '.' ? "," : ".", " ", "'", "\u00a0",
                                                      "\u202f"};
  for (const std::string_view separator : separators) {
    if (!text.starts_with(separator)) continue;
    text.remove_prefix(separator.size());
    return true;
  }
  return false;
}

std::optional<Value> TakeListElement(std::string_view& text, size_t depth);

std::optional<Value> TakeListText(std::string_view& text, size_t depth) {
  if (depth >= kMaxListDepth) return std::nullopt;
  text = Trimmed(text.substr(1));
  Value::List elements;
  while (!text.starts_with(']')) {
    if (!elements.empty()) {
      if (!text.starts_with(',')) return std::nullopt;
      text = Trimmed(text.substr(1));
    }
    std::optional<Value> element = TakeListElement(text, depth);
    if (!element) return std::nullopt;
    elements.push_back(*std::move(element));
    text = Trimmed(text);
  }
  text.remove_prefix(1);
  return Value(std::move(elements));
}

std::optional<Value> TakeListElement(std::string_view& text, size_t depth) {
  if (text.starts_with('[')) return TakeListText(text, depth + 1);
  if (text.starts_with('"')) {
    Scanner scanner(text);
    Result<std::string> quoted = scanner.TakeString();
    if (!quoted.ok()) return std::nullopt;
    text.remove_prefix(scanner.offset());
    return Value(*std::move(quoted));
  }
  const std::string_view word = Trimmed(text.substr(0, text.find_first_of(",]")));
  text.remove_prefix(word.size());
  return word.empty() ? Value() : ValueFromSpelling(word);
}

}  // namespace

ColumnType TypeOf(const Value& value) {
  if (value.is_integer()) return ColumnType::kInteger;
  if (value.is_number()) return ColumnType::kNumber;
  if (value.is_string()) return ColumnType::kString;
  return value.is_list() ? ColumnType::kList : ColumnType::kAny;
}

ColumnType ReadSpelling(std::string_view text, ColumnType wanted, Value& value) {
  if (wanted == ColumnType::kAny) {
    value = ValueFromSpelling(text);
  } else if (wanted == ColumnType::kString) {
    value = text;
  } else if (wanted == ColumnType::kList) {
    value = text == "nil" ? Value(Value::List()) : ParseListText(text).value_or(text);
  } else {
    value = ParseNumberOrBits(Trimmed(text)).value_or(text);
  }
  const bool has_fraction = value.is_integer() &&
                            text.find_first_of(".eE") != std::string_view::npos &&
                            text.find('x') == std::string_view::npos;
  return has_fraction ? ColumnType::kNumber : TypeOf(value);
}

ColumnType ReadTyped(const Value& field, ColumnType wanted, Value& value) {
  if (field.is_string() && wanted != ColumnType::kAny) {
    return ReadSpelling(field.string(), wanted, value);
  }
  value = field.is_number() && wanted == ColumnType::kString ? Value(ToText(field)) : field;
  return TypeOf(value);
}

std::optional<Value> ParseFormattedNumber(std::string_view text, char mark) {
  std::string plain = text.starts_with('-') ? "-" : "";
  text.remove_prefix(plain.size());
  const bool from_zero = text.starts_with('0');
  const size_t leading = MoveDigits(text, plain);
  if (leading == 0 || (from_zero && leading > 1)) return std::nullopt;
  while (leading <= 3 && !from_zero && TakeGroupSeparator(text, mark)) {
    if (MoveDigits(text, plain) != 3) return std::nullopt;
  }
  if (text.starts_with(mark)) {
    text.remove_prefix(1);
    plain += '.';
    if (MoveDigits(text, plain) == 0) return std::nullopt;
  }
  if (!text.empty() && text[0] != 'e' && text[0] != 'E') return std::nullopt;
  return ParseNumber(plain.append(text));
}

bool ResemblesNumber(std::string_view text) {
  return ParseNumber(text) || ParseFormattedNumber(text, ',') || ParseFormattedNumber(text, '.');
}

bool ResemblesMissingNumber(std::string_view text) {
  constexpr auto kWords = std::to_array<std::string_view>(
      {"na", "n/a", "nan", "null", "none", "nil", "inf", "infinity", "-", "?", "\\n", "#n/a",
       "#div/0!", "#value!", "#ref!", "#num!"});
  return std::ranges::count(kWords, Lowered(text)) > 0;
}

std::optional<Value> ParseListText(std::string_view text) {
  if (!text.starts_with('[')) return std::nullopt;
  std::optional<Value> list = TakeListText(text, 0);
  return text.empty() ? list : std::nullopt;
}

}  // namespace reachdb
