#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "base/unicode.h"
#include "formats/bytes.h"
#include "reachdb/result.h"

namespace reachdb {

inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

// If `bytes` starts as UTF-16 or UTF-32 does, replaces it with the same text in UTF-8, and
// returns true.
Result<bool> NarrowToUtf8(ByteStream& bytes);

// Removes the first character from `text`, which is not empty. A byte that begins no UTF-8
// character is taken as Windows-1252.
char32_t TakeCharacter(std::string_view& text);

// The length of the longest prefix that is UTF-8.
size_t ValidUtf8Length(std::string_view text);

// `text` with each byte that is not part of a UTF-8 character taken as Windows-1252.
std::string RepairedUtf8(std::string_view text);

// The offset of the first letter that is followed by a combining accent, or npos.
size_t FindDecomposedLetter(std::string_view text);

}  // namespace reachdb
