#pragma once

#include <array>
#include <string_view>

#include "reachdb/options.h"

namespace reachdb {

struct NamedStrategy {
  std::string_view name;
  Strategy strategy;
  Shipping shipping = Shipping::kLazy;
};

// The property tests and the one-file cases run under each of these.
inline constexpr std::array kEveryStrategy = {
    NamedStrategy{"ranked", Strategy::kRanked},
    NamedStrategy{"dred", Strategy::kDred},
    NamedStrategy{"recompute", Strategy::kRecompute},
    NamedStrategy{"absorption", Strategy::kAbsorption},
    NamedStrategy{"absorption --ship eager", Strategy::kAbsorption, Shipping::kEager},
    NamedStrategy{"relative", Strategy::kRelative},
};

}  // namespace reachdb
