#pragma once

#include <string>

#include "reachdb/options.h"
#include "reachdb/result.h"

namespace reachdb::server {

// The table that names and places the page's nodes, as JSON: that in `file` or, if none is given,
// the nodes of the first input that is a GraphML or GML file. It may be empty.
Result<std::string> NodeTableJson(const std::string& file, const Options& options);

}  // namespace reachdb::server
