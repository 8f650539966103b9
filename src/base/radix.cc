#include "base/radix.h"

#include <charconv>
#include <cstdint>
#include <string>

#include "base/values.h"

namespace reachdb {

std::optional<Value> ParseNumberOrBits(std::string_view text) {
  const size_t sign = text.starts_with('-') ? 1 : 0;
  const std::string_view prefix = text.substr(sign, 2);
  if (prefix != "0x" && prefix != "0b") return ParseNumber(text);
  const std::string digits = std::string(text.substr(0, sign)).append(text.substr(sign + 2));
  const char* const last = digits.data() + digits.size();
  int64_t number = 0;
  const auto [end, failure] = std::from_chars(digits.data(), last, number, prefix == "0x" ? 16 : 2);
  if (failure != std::errc() || end != last || text[sign + 2] == '-') return std::nullopt;
  return Value(number);
}

}  // namespace reachdb
