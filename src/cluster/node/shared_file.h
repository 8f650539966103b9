#pragma once

#include <cstddef>
#include <string>

#include "engine/engine.h"

namespace reachdb::cluster {

// Appends the leading columns of a relation as TSV to a file that exists, and to which other
// processes are appending theirs. False if any of that fails.
bool AppendToSharedFile(const Engine& engine, RelationId relation, size_t leading_columns,
                        const std::string& path);

}  // namespace reachdb::cluster
