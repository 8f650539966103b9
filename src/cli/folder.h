#pragma once

#include <string>

#include "formats/output.h"
#include "reachdb/result.h"

namespace reachdb {

// Makes the folder, and those above it, unless it exists.
Status MakeFolder(const std::string& path);

// Creates or empties the file `name` in `folder`, which is made if need be. Refuses a name that
// would lead elsewhere.
Result<OutputFile> CreateInFolder(const std::string& folder, const std::string& name);

}  // namespace reachdb
