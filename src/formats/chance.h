#pragma once

#include <string>

#include "reachdb/reliability.h"
#include "reachdb/result.h"

namespace reachdb {

// `link=0.99`, or `link=@3` for a column. Later errors about it give `origin` as the file.
Result<Chance> ParseChance(const std::string& text, const std::string& origin);

}  // namespace reachdb
