#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace reachdb {

void AppendUtf8(char32_t character, std::string& out);

inline bool IsHighSurrogate(char32_t unit) { return unit >= 0xd800 && unit < 0xdc00; }
inline bool IsLowSurrogate(char32_t unit) { return unit >= 0xdc00 && unit < 0xe000; }
inline bool IsCharacter(char32_t code) {
  return code <= 0x10ffff && !IsHighSurrogate(code) && !IsLowSurrogate(code);
}
inline char32_t JoinSurrogates(char32_t high, char32_t low) {
  return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

// Appends what the escape at the start of `text` stands for: one of JSON's, or `\'`. Returns its
// length, or 0 if it is unknown or only half of a character.
size_t AppendEscape(std::string_view text, std::string& out);

}  // namespace reachdb
