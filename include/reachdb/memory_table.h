#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// Rows that Options::tables offers in place of a file. They are read as those of a file with typed
// fields are: columns are matched by name or else by position, and a value becomes a number or a
// string where its column wants that. Errors give a row's number, from 1, as its line.
struct MemoryTable {
  struct Series {
    std::string name;  // May be empty.
    // One for each row. A NaN among the doubles is null.
    std::variant<std::vector<int64_t>, std::vector<double>, std::vector<Value>> values;

    Value operator[](size_t row) const;
  };

  size_t rows = 0;
  std::vector<Series> columns;
  // How many leading columns may be taken without the rest, as the ends of an edge may. 0: none.
  size_t key_columns = 0;
};

// The rows of `input` as its base relation would load them, to put in a Transaction. Of `options`,
// only `tables`, `header` and `on_note` count.
Result<std::vector<Row>> ReadInput(Database& database, const Input& input,
                                   const Options& options = {});

}  // namespace reachdb
