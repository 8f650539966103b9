#pragma once

#include <optional>
#include <string>
#include <string_view>

// How TSV and CSV carry text that they cannot hold as it is. Writers and readers share these rules.
namespace reachdb {

// TSV writes text that holds a tab or a line break as a JSON string, and all other text untouched.
inline bool BreaksTsvField(std::string_view text) {
  for (const char byte : text) {
    if (byte == '\t' || byte == '\n' || byte == '\r') return true;
  }
  return false;
}

// The text that TSV would write as `field`, if that is not `field` itself.
std::optional<std::string> UnescapeTsvField(std::string_view field);

// CSV writes an apostrophe before such text. That includes a formula which has one already, so that
// a reader can always take one off.
bool ResemblesFormula(std::string_view text);

}  // namespace reachdb
