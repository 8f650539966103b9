#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/values.h"
#include "formats/bytes.h"
#include "formats/table.h"
#include "reachdb/result.h"

// What the reader of one format provides. Picking columns and checking types are done once, for
// all formats, by Projection; `kFormats` in table.cc lists the readers.
namespace reachdb {

// What a column of the file may hold in a plain row, and where in that row it goes.
struct PlainColumn {
  static constexpr size_t kUnused = ~size_t{0};

  size_t target = kUnused;
  bool integers = false;
  bool fractions = false;
  bool words = false;  // Text that begins with a letter; without `integers`, or with a digit.
};

// All the columns of a file, one row at a time.
class RawTable {
 public:
  virtual ~RawTable() = default;

  // One for each column; empty where the file gives none. A file with no rows may have no columns.
  virtual const std::vector<std::string>& names() const = 0;

  // How many leading columns mean something without the rest, as the ends of an edge do. 0: none.
  virtual size_t key_columns() const { return 0; }

  // If not, messages do not speak of a file or of the command line.
  virtual bool is_file() const { return true; }

  // Moves to the next row, or returns false at the end.
  virtual Result<bool> Advance() = 0;

  // Overwrites `value` with a field of the current row, as a `wanted` if it can be read as one.
  // Returns the type that it is written as: kNumber for `1.0`, kAny for null.
  virtual ColumnType Read(size_t column, ColumnType wanted, Value& value) = 0;

  // As in TableReader. There is an entry in `columns` for each name, and `width` of them are used.
  virtual PlainRows NextPlainRows(std::span<const PlainColumn> /*columns*/, size_t /*width*/) {
    return {};
  }
  virtual void PointAt(size_t /*row*/) {}

  // Goes on with only one of `count` shares of the rows to come. Advance then fails at the end if
  // those rows would have changed how later ones are read.
  virtual Status Narrow(uint32_t /*share*/, uint32_t /*count*/) {
    return Error{"this table cannot be divided"};
  }
  virtual size_t lines_read() const { return 0; }

  // Of the current row or one of its fields. Before the first row, of the file's heading.
  virtual Place PlaceOf(std::optional<size_t> column) const = 0;
};

struct TableRequest {
  std::string path;       // Set only if the file is uncompressed and can be opened again.
  std::string extension;  // In lower case, without the dot or a compressor's own extension.
  std::string part;       // What follows `#`.
  TableOptions options;

  void Note(const Error& note) const {
    if (options.on_note) options.on_note(note);
  }
};

using OpenedTable = Result<std::unique_ptr<RawTable>>;

// Each format has a test, given the start of the file, and a reader. `bytes` is decompressed.
bool LooksLikeSqlite(std::string_view start);
OpenedTable OpenSqlite(ByteStream bytes, const TableRequest& request);

bool LooksLikeOsm(std::string_view start);
OpenedTable OpenOsm(ByteStream bytes, const TableRequest& request);

bool LooksLikeGraphMl(std::string_view start);
OpenedTable OpenGraphMl(ByteStream bytes, const TableRequest& request);

bool LooksLikeGml(std::string_view start);
OpenedTable OpenGml(ByteStream bytes, const TableRequest& request);

bool LooksLikeDimacs(std::string_view start);
OpenedTable OpenDimacs(ByteStream bytes, const TableRequest& request);

bool LooksLikeJson(std::string_view start);
OpenedTable OpenJson(ByteStream bytes, const TableRequest& request);

// Whatever no other format claims.
OpenedTable OpenDelimited(ByteStream bytes, const TableRequest& request);

// Rows that are in no file.
OpenedTable OpenMemory(std::string name, std::shared_ptr<const MemoryTable> table,
                       const TableOptions& options);

// Fails if the request names a part, for the formats that hold just one table.
Status RefusePart(const ByteStream& bytes, const TableRequest& request);

}  // namespace reachdb
