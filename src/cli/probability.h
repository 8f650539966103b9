#pragma once

#include <optional>

#include "formats/writers.h"
#include "reachdb/reliability.h"
#include "reachdb/result.h"

namespace reachdb {

Status PrintProbability(const Probability& probability, const Sampling& sampling,
                        std::optional<RowFormat> format);

}  // namespace reachdb
