#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "formats/output.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

enum class RowFormat : uint8_t {
  kTable,  // Aligned and sorted, for a terminal. Holds a relation's rows until its last.
  kTsv,    // No header.
  kCsv,    // With a header.
  kJson,   // JSON Lines: an object for each row.
};

// What a writer is told about a relation before its rows.
struct Heading {
  std::string relation;
  std::vector<std::string> columns;
  bool labelled = false;  // The output holds several relations, so it must say which this is.
  bool ordered = false;   // The rows come in an order that a table must keep.
};

// Writes relations one after another: Begin, then Write for each row, then End.
class RowWriter {
 public:
  virtual ~RowWriter() = default;

  virtual void Begin(const Heading& heading) = 0;
  virtual void Write(const Row& row) = 0;
  // Flushes, and reports any failure to write.
  virtual Status End() = 0;
};

// One line, as a writer of kTsv gives it.
void AppendTsvRow(const Row& row, std::string& out);

// `output` must outlive the writer.
std::unique_ptr<RowWriter> MakeRowWriter(RowFormat format, OutputFile& output);

}  // namespace reachdb
