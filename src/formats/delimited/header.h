#pragma once

#include <cstddef>
#include <span>

#include "formats/delimited/sample.h"
#include "formats/raw_table.h"

namespace reachdb {

// Where a table begins among the rows of a sample.
struct TableStart {
  size_t titles = 0;    // The rows above it.
  bool header = false;  // Whether its first row names the columns.
};

// The rows of `sample` hold no comments. Gives a note for skipped titles and for any doubt.
TableStart FindTableStart(const Sample& sample, const TableRequest& request);

}  // namespace reachdb
