#include "base/source.h"

#include <algorithm>
#include <string_view>
#include <utility>

namespace reachdb {

Place Locate(Span span) {
  if (span.source == nullptr) return {};
  const std::string_view text = span.source->text;
  const std::string_view before = text.substr(0, span.begin);
  const size_t line_begin = before.rfind('\n') + 1;  // npos + 1 is 0.
  std::string_view line = text.substr(line_begin);
  line = line.substr(0, line.find('\n'));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return {.file = span.source->name,
          .line = 1 + static_cast<size_t>(std::ranges::count(before, '\n')),
          .column = before.size() - line_begin + 1,
          .length = span.end > span.begin ? span.end - span.begin : 1,
          .text = std::string(line)};
}

Error ErrorAt(Span span, std::string message, std::string hint) {
  return {.message = std::move(message), .hint = std::move(hint), .place = Locate(span)};
}

}  // namespace reachdb
