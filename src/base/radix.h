#pragma once

#include <optional>
#include <string_view>

#include "reachdb/value.h"

namespace reachdb {

// As ParseNumber, but an integer may also be in hexadecimal or binary: `0xff`, `-0b101`.
std::optional<Value> ParseNumberOrBits(std::string_view text);

}  // namespace reachdb
