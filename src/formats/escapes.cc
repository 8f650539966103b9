#include "formats/escapes.h"

#include "formats/scanner.h"

namespace reachdb {

// Each level of escaping doubles the backslashes, so the recursion is shallow.
bool NeedsTsvEscape(std::string_view text) {
  for (const char byte : text) {
    if (byte == '\t' || byte == '\n' || byte == '\r') return true;
  }
  return UnescapeTsvField(text).has_value();
}

std::optional<std::string> UnescapeTsvField(std::string_view field) {
  if (!field.starts_with('"') || field.find('\\') == std::string_view::npos) return std::nullopt;
  const Result<std::string> text = Scanner(field).TakeString();
  if (!text.ok() || Value(*text).ToLiteral() != field || !NeedsTsvEscape(*text))
    return std::nullopt;
  return *text;
}

bool ResemblesFormula(std::string_view text) {
  const size_t first = text.find_first_not_of("' ");
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
}

}  // namespace reachdb
