#pragma once

#include <string>

#include "formats/output.h"
#include "reachdb/database.h"
#include "reachdb/result.h"

namespace reachdb {

// Makes the folder, and those above it, unless it exists.
Status MakeFolder(const std::string& path);

// Creates or empties the file `name` in `folder`, which is made if need be. Refuses a name that
// would lead elsewhere.
Result<OutputFile> CreateInFolder(const std::string& folder, const std::string& name);

// Has the ranks of reachdb-mpi write an output to a file as TSV, and tells whether they could.
bool WriteInShares(const Database& database, const Output& output, const std::string& folder,
                   const std::string& name);
// Set by that program.
inline bool (*write_in_shares)(const Database& database, const Output& output,
                               const std::string& path) = nullptr;

}  // namespace reachdb
