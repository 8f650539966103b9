#include "base/unicode.h"

#include <charconv>
#include <cstdint>
#include <optional>

namespace reachdb {
namespace {

// The code unit of a `\uXXXX` at the start of `text`.
std::optional<char32_t> EscapedUnit(std::string_view text) {
  if (!text.starts_with("\\u") || text.size() < 6) return std::nullopt;
  uint16_t unit = 0;
  const char* const last = text.data() + 6;
  if (std::from_chars(text.data() + 2, last, unit, 16).ptr != last) return std::nullopt;
  return unit;
}

}  // namespace

void AppendUtf8(char32_t character, std::string& out) {
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  const int following = 1 + (character >= 0x800 ? 1 : 0) + (character >= 0x10000 ? 1 : 0);
  out += static_cast<char>((0xff80U >> following) | (character >> (6 * following)));
  for (int shift = 6 * (following - 1); shift >= 0; shift -= 6) {
    out += static_cast<char>(0x80U | ((character >> shift) & 0x3fU));
  }
}

size_t AppendEscape(std::string_view text, std::string& out) {
  constexpr std::string_view kLetters = "\"'\\/bfnrt";
  constexpr std::string_view kMeanings = "\"'\\/\b\f\n\r\t";
  if (text.size() > 1 && kLetters.find(text[1]) != std::string_view::npos) {
    out += kMeanings[kLetters.find(text[1])];
    return 2;
  }
  const std::optional<char32_t> unit = EscapedUnit(text);
  if (!unit) return 0;
  if (IsCharacter(*unit)) {
    AppendUtf8(*unit, out);
    return 6;
  }
  const char32_t next = EscapedUnit(text.substr(6)).value_or(0);
  if (!IsHighSurrogate(*unit) || !IsLowSurrogate(next)) return 0;
  AppendUtf8(JoinSurrogates(*unit, next), out);
  return 12;
}

}  // namespace reachdb
