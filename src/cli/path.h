#pragma once

#include <vector>

#include "cli/command.h"
#include "reachdb/options.h"
#include "reachdb/path.h"

// What `path` shares with `plan`.
namespace reachdb {

// --from, --to and --nodes.
std::vector<Flag> PathEndFlags(PathQuery& query);

// `options`, but a note about the expression is reported as a warning.
Options WithPathWarnings(Options options);

}  // namespace reachdb
