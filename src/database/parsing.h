#pragma once

#include "database/input_files.h"
#include "reachdb/database.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Hands `text` to the front end of its language. `options.on_note` is not empty.
Result<Program> ParseProgram(const ProgramText& text, const Options& options, InputFiles& files);

}  // namespace reachdb
