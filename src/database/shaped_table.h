#pragma once

#include <memory>

#include "formats/table.h"
#include "rules/shape.h"

namespace reachdb {

// Opens `file` for a relation that holds records or algebraic values. `shape` must outlive the
// reader.
Result<std::unique_ptr<TableReader>> OpenShaped(const TableFile& file, TableOptions options,
                                                const RowShape& shape);

}  // namespace reachdb
