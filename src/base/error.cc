#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "base/text.h"
#include "reachdb/result.h"

namespace reachdb {
namespace {

constexpr size_t kContextBytes = 70;  // Shown on each side of the place.

// Tabs become spaces and other control characters '?', so that the text cannot drive a terminal
// and keeps its length.
std::string Printable(std::string_view text) {
  std::string printable(text);
  for (char& byte : printable) {
    if (static_cast<unsigned char>(byte) < 0x20 || byte == 0x7f) byte = byte == '\t' ? ' ' : '?';
  }
  return printable;
}

std::string Prefix(const Place& place) {
  if (place.file.empty()) return "";
  std::string prefix = Printable(place.file);
  if (place.line > 0) prefix += fmt::format(":{}", place.line);
  if (place.line > 0 && place.column > 0) prefix += fmt::format(":{}", place.column);
  return prefix + ": ";
}

std::string Excerpt(const Place& place) {
  const std::string_view line = place.text;
  const size_t at = std::min(place.column > 0 ? place.column - 1 : 0, line.size());
  const size_t begin = CharacterStart(line, at > kContextBytes ? at - kContextBytes : 0);
  const size_t end = CharacterStart(line, std::max(at, kContextBytes) + kContextBytes);
  const std::string_view lead = begin > 0 ? "..." : "";
  std::string excerpt = fmt::format("  {}{}{}\n", lead, Printable(line.substr(begin, end - begin)),
                                    end < line.size() ? "..." : "");
  if (place.column == 0) return excerpt;
  const size_t indent = 2 + lead.size() + CountCharacters(line.substr(begin, at - begin));
  const size_t width = CountCharacters(line.substr(at, std::min(place.length, end - at)));
  return excerpt + std::string(indent, ' ') + '^' +
         std::string(std::max<size_t>(width, 1) - 1, '~') + '\n';
}

}  // namespace

std::string Error::ToString(const char* severity) const {
  std::string text = fmt::format("{}{}: {}\n", Prefix(place), severity, Printable(message));
  if (!place.text.empty()) text += Excerpt(place);
  if (!hint.empty()) text += fmt::format("  hint: {}\n", Printable(hint));
  return text;
}

}  // namespace reachdb
