#pragma once

#include "reachdb/proql.h"
#include "reachdb/result.h"

namespace reachdb {

// To standard output: a table on a terminal, else a line for each row.
Status PrintProql(const ProqlAnswer& answer);

}  // namespace reachdb
