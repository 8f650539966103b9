#pragma once

#include <string>

#include "reachdb/database.h"

namespace reachdb::cluster::mpi {

// Has every rank write its own rows of `output` to the file at `path` as TSV, all at once. False,
// with nothing changed, unless the rows need no order, all ranks see the folder, and all succeed.
bool WriteShares(const Database& database, const Output& output, const std::string& path);

}  // namespace reachdb::cluster::mpi
