#include "cli/flag_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "base/values.h"

namespace reachdb {
namespace {

Error Expected(std::string_view what, std::string_view text, std::string hint = {}) {
  return {fmt::format("expected {}, not {}", what, Quoted(text)), std::move(hint)};
}

}  // namespace

Result<uint64_t> ParseCount(std::string_view text, uint64_t least, uint64_t most) {
  const std::optional<Value> number = ParseNumber(text);
  if (number && number->is_integer() && number->integer() >= 0) {
    const auto count = static_cast<uint64_t>(number->integer());
    if (count > most) return Expected(fmt::format("at most {}", most), text);
    if (count >= least) return count;
  }
  return Expected(fmt::format("a whole number of at least {}", least), text);
}

Result<double> ParseSeconds(std::string_view text) {
  const std::optional<Value> number = ParseNumber(text);
  if (!number || number->number() <= 0) return Expected("a positive number of seconds", text);
  return number->number();
}

Result<double> ParseShare(std::string_view text) {
  const std::optional<Value> number = ParseNumber(text);
  if (number && number->number() >= 0 && number->number() <= 1) return number->number();
  return Expected("a number from 0 to 1", text);
}

Result<uint64_t> ParseByteSize(std::string_view text) {
  constexpr std::string_view kUnits = "kmgt";
  const std::string lowered = Lowered(text);
  std::string_view digits = lowered;
  if (digits.ends_with('b')) digits.remove_suffix(digits.ends_with("ib") ? 2 : 1);
  int shift = 0;
  if (!digits.empty() && kUnits.find(digits.back()) != std::string_view::npos) {
    shift = 10 * static_cast<int>(kUnits.find(digits.back()) + 1);
    digits.remove_suffix(1);
  }
  const std::optional<Value> number = ParseNumber(digits);
  const double bytes = number ? std::ldexp(number->number(), shift) : 0;
  if (bytes < 1 || bytes >= 0x1p63) return Expected("a size such as 500M or 4G", text);
  return static_cast<uint64_t>(bytes);
}

Result<size_t> ParseChoice(std::string_view text, const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, text);
  if (found != names.end()) return static_cast<size_t>(found - names.begin());
  std::string list;
  for (const std::string& name : names) {
    if (!list.empty()) list += &name == &names.back() ? " or " : ", ";
    list += name;
  }
  return Expected(list, text, SuggestSimilar(text, names));
}

Result<std::pair<std::string, std::string>> ParseAssignment(std::string_view text,
                                                            std::string_view shape) {
  const size_t sign = text.find('=');
  if (sign == 0 || sign == std::string_view::npos) return Expected(shape, text);
  return std::pair(std::string(text.substr(0, sign)), std::string(text.substr(sign + 1)));
}

Taker TakeText(std::string& target) {
  return [&target](const std::string& text) -> Status {
    if (text.empty()) return Error{"the value is empty"};
    target = text;
    return {};
  };
}

Taker TakeTexts(std::vector<std::string>& target) {
  return [&target](const std::string& text) { return TakeText(target.emplace_back())(text); };
}

}  // namespace reachdb
