#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace reachdb {

// The start of the UTF-8 character that holds byte `offset`; the size if that is past the end.
size_t CharacterStart(std::string_view text, size_t offset);
size_t CountCharacters(std::string_view text);

// With ASCII letters in lower case.
std::string Lowered(std::string_view text);

// `text` between backquotes for a message, clipped if long.
std::string Quoted(std::string_view text);

// "1 column", "2 columns".
std::string Counted(size_t count, std::string_view noun);

// "did you mean `x`?" for the candidate nearest to `name`, or "" if none is near.
std::string SuggestSimilar(std::string_view name, std::span<const std::string> candidates);

}  // namespace reachdb
