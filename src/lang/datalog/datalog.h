#pragma once

#include <memory>

#include "base/source.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

namespace reachdb {

// Translates Datalog: Soufflé's dialect if the text has a `.decl`, else the classic form, which
// includes NDlog. Names, arities and declared types are checked here; safety and stratification
// are left to the pipeline. Cost: linear in the text.
Result<Program> ParseDatalog(std::shared_ptr<const Source> source,
                             const Surroundings& surroundings);

}  // namespace reachdb
