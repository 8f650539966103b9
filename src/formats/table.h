#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/plain_value.h"
#include "base/values.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

class Descriptor;
struct MemoryTable;

using MemoryTables = std::map<std::string, std::shared_ptr<const MemoryTable>>;

// Told of each assumption made about a file. May be empty.
using NoteSink = std::function<void(const Error&)>;

struct TableOptions {
  // The relation's columns, if known. Every row then has as many values, each fitting its type.
  // Names may be empty; where given they help to recognise a header.
  std::optional<std::vector<Column>> expected;
  std::vector<std::string> picked;  // The file's columns to take, by name. Empty: all, in order.
  std::optional<bool> header;       // Whether the first row names the columns. Unset: by looking.
  std::string separator;            // Between fields. Empty: by looking.
  NoteSink on_note;
  bool quoted = false;  // Fields may be in double quotes, even in a `.facts` file.
  bool brackets =
      false;  // A field that opens with `[` or `$` holds any separators in its brackets.
};

// The rows of a file, one at a time.
class TableReader {
 public:
  virtual ~TableReader() = default;

  // One for each value of a row. Each is empty if the file does not name its columns.
  virtual const std::vector<std::string>& column_names() const = 0;

  // Overwrites `row` with the next row, or returns false at the end. Not to be called again after
  // false or an error.
  virtual Result<bool> Next(Row& row) = 0;

  // The next rows, as many as are at hand and need no closer look. With none, Next must read on.
  // They have the expected types, and last until the next read.
  virtual Result<PlainRows> NextPlainRows() { return PlainRows(); }
  // Makes one of those the row last read.
  virtual void PointAt(size_t /*row*/) {}

  // Where the row last read, or one of its values, stands in the file. Meant for errors: slow.
  virtual Place RowPlace() const = 0;
  virtual Place FieldPlace(size_t column) const = 0;
};

// A table named as `FILE`, `FILE#nodes` or `FILE#TABLE`, in any format of docs/files.md. FILE may
// be a pipe, or `-` for standard input. One of `tables` that has the name is read in its place.
class TableFile {
 public:
  explicit TableFile(std::string name, const MemoryTables& tables = {});

  Result<std::unique_ptr<TableReader>> Open(const TableOptions& options) const;

  // The table's columns, each with the narrowest type that fits all its values: kAny if they are
  // mixed or there are none. Gives no notes. Cost: reads the file, and keeps a copy of a pipe so
  // that this object can still Open it.
  Result<std::vector<Column>> Survey(const TableOptions& options);

 private:
  std::string name_;
  std::shared_ptr<const Descriptor> copy_;
  std::shared_ptr<const MemoryTable> memory_;
};

}  // namespace reachdb
