#pragma once

#include <string>

#include "base/source.h"
#include "formats/table.h"
#include "reachdb/result.h"

namespace reachdb {

// The whole of a program's file, named `path`, as UTF-8 with "\n" line ends and no byte-order mark.
// It may be a pipe, or `-` for standard input. Fails past kMaxProgramBytes.
Result<Source> ReadTextFile(const std::string& path, const NoteSink& on_note = {});

}  // namespace reachdb
