#pragma once

#include <optional>
#include <string>

#include "formats/writers.h"
#include "reachdb/reliability.h"
#include "reachdb/result.h"

namespace reachdb {

// `link=0.99` or `link=@3`.
Result<Chance> ParseChance(const std::string& text);

Status PrintProbability(const Probability& probability, const Sampling& sampling,
                        std::optional<RowFormat> format);

}  // namespace reachdb
