#pragma once

#include <optional>
#include <string_view>

namespace reachdb {

// What word processors and web pages put in place of the characters that programs are written in.
struct Lookalike {
  std::string_view text;
  std::string_view name;   // "a curly quote".
  std::string_view plain;  // What to use in its place.
};

std::optional<Lookalike> LeadingLookalike(std::string_view text);

}  // namespace reachdb
