#include "formats/chance.h"

#include <fmt/core.h>

#include <optional>

#include "base/text.h"
#include "base/values.h"

namespace reachdb {

Result<Chance> ParseChance(const std::string& text, const std::string& origin) {
  const size_t sign = text.find('=');
  if (sign == 0 || sign == std::string::npos) {
    return Error{"expected REL=P or REL=@N, not " + Quoted(text)};
  }
  const std::string odds = text.substr(sign + 1);
  Chance chance = {.relation = text.substr(0, sign), .place = {origin, 1, 1, text.size(), text}};
  const bool names_column = odds.starts_with('@');
  const std::optional<Value> number = ParseNumber(odds.substr(names_column ? 1 : 0));
  if (number && names_column && number->is_integer() && number->integer() > 0) {
    chance.column = number->integer() - 1;
  } else if (number && !names_column && number->number() >= 0 && number->number() <= 1) {
    chance.probability = number->number();
  } else {
    return Error{
        fmt::format("expected a probability from 0 to 1, or @N for column N, not {}", Quoted(odds)),
        "as in `link=0.99` or `link=@3`; columns count from 1"};
  }
  return chance;
}

}  // namespace reachdb
