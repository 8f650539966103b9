#pragma once

#include <string_view>

#include "reachdb/result.h"
#include "reachdb/transaction.h"

namespace reachdb::server {

// Reads {"updates": [{"insert": "link", "row": ["a", "b"], "ttl": 30}, {"delete": ...}]}. The place
// of an update is its position, as in `updates[0]`.
Result<Transaction> ParseJsonUpdates(std::string_view text);

// Reads an array of values.
Result<Row> ParseJsonRow(std::string_view text);

}  // namespace reachdb::server
