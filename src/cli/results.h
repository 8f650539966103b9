#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/command.h"
#include "formats/writers.h"
#include "reachdb/database.h"

namespace reachdb {

// Where and how a database's outputs are written.
struct ResultSettings {
  std::optional<RowFormat> format;  // Unset: a table on a terminal, else TSV.
  std::string folder;               // Empty: standard output.
};

Flag FormatFlag(std::optional<RowFormat>& format);
std::vector<Flag> ResultFlags(ResultSettings& settings);

// The rows of each output that asks for them.
Status WriteRows(const Database& database, const ResultSettings& settings);
// The name and size of each output that asks for them, to standard output.
Status WriteSizes(const Database& database, const ResultSettings& settings);

}  // namespace reachdb
