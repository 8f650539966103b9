#pragma once

#include <nanobind/nanobind.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "reachdb/memory_table.h"
#include "reachdb/value.h"

namespace reachdb::python {

namespace nb = nanobind;

// Rows on their way into or out of a database, held by column. Filling it needs no GIL.
class Columns {
 public:
  explicit Columns(const std::vector<std::string>& names = {});

  // A column stays a plain array while it holds only integers. The engine's callbacks may not
  // throw, so a lack of memory is reported when the rows are read.
  void Append(const Row& row) noexcept;

  MemoryTable& table();
  std::shared_ptr<const MemoryTable> Share() const { return table_; }

 private:
  std::shared_ptr<MemoryTable> table_ = std::make_shared<MemoryTable>();
  bool exhausted_ = false;
};

// Passes `take` each row of an iterable, with its place in the rows that errors call `label`.
void ForEachRow(nb::handle rows, const std::string& label,
                const std::function<void(Row row, Place place)>& take);

}  // namespace reachdb::python
