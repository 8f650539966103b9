#pragma once

#include <memory>

#include "formats/output.h"
#include "formats/writers.h"

namespace reachdb {

// The writer for RowFormat::kTable.
std::unique_ptr<RowWriter> MakeTerminalTable(OutputFile& output);

}  // namespace reachdb
