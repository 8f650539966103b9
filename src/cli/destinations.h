#pragma once

#include <string>

#include "reachdb/database.h"

namespace reachdb {

// Writes the rows of `output` to a file within `folder`, laid out as the program asks.
Status WriteDestination(const Database& database, const Output& output,
                        const Destination& destination, const std::string& folder);

}  // namespace reachdb
