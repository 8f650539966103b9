#pragma once

#include <memory>

#include "base/source.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/frontend.h"

namespace reachdb::datalog {

// Parses `source` and the files that it includes, each once, and instantiates its components.
Result<Syntax> Parse(std::shared_ptr<const Source> source, const Surroundings& surroundings);

}  // namespace reachdb::datalog
