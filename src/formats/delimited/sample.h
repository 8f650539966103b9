#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "formats/delimited/records.h"
#include "formats/lines.h"
#include "formats/raw_table.h"

namespace reachdb {

struct SampleRow {
  std::vector<std::string> cells;
  size_t extent = 0;  // The number of cells up to the last one that is not empty.
  Place place;
  bool after_blank = false;

  size_t filled() const;
  bool HasWidth(size_t width) const { return extent <= width && width <= cells.size(); }
};

// The first rows of a delimited file, as one dialect divides them. Blank rows are left out.
struct Sample {
  Dialect dialect;
  std::vector<SampleRow> rows;
  size_t width = 0;     // That of most rows, without columns at the end that are always empty.
  bool failed = false;  // The dialect met an error after these rows.
};

// Samples the file in each usual dialect and returns the one that fits best. Leaves `lines` where
// it was.
Sample SampleInBestDialect(LineReader& lines, const TableRequest& request);

// The values in a column, without the empty ones.
std::vector<std::string_view> CellsOf(std::span<const SampleRow> rows, size_t column);

// `.facts` files are Soufflé's: no header, no quotes, and every byte between two tabs counts.
inline bool IsVerbatim(const TableRequest& request) { return request.extension == "facts"; }

// The number of fields that each row must have, if the request settles it.
inline std::optional<size_t> RequiredWidth(const TableOptions& options) {
  if (!options.expected || !options.picked.empty()) return std::nullopt;
  return options.expected->size();
}

}  // namespace reachdb
