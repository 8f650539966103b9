#pragma once

#include <string>
#include <string_view>

#include "formats/table.h"
#include "fuzz/harness.h"

namespace reachdb::fuzz {

// Every row must be as wide as the table, and have the types asked for.
inline bool ReadTable(const std::string& name, TableOptions options = {}) {
  constexpr int kEnoughRows = 10'000;  // One line of a DIMACS file can declare any number of nodes.
  options.on_note = CheckMessage;
  const auto table = TableFile(name).Open(options);
  if (!Accepted(table)) return false;
  TableReader& reader = **table;
  Row row;
  for (int count = 0; count < kEnoughRows; ++count) {
    const Result<bool> more = reader.Next(row);
    if (!Accepted(more) || !*more) return more.ok();
    REACHDB_CHECK(row.size() == reader.column_names().size());
    REACHDB_CHECK(!reader.RowPlace().file.empty());
    for (size_t column = 0; options.expected && column < row.size(); ++column) {
      REACHDB_CHECK(Fits(row[column], options.expected->at(column).type));
    }
    if (!row.empty()) REACHDB_CHECK(!reader.FieldPlace(row.size() - 1).file.empty());
  }
  return true;
}

inline bool ReadGraph(std::string_view name, std::string_view bytes) {
  const std::string path = FileHolding(name, bytes);
  const bool edges = ReadTable(path);
  return ReadTable(path + "#nodes") && edges;
}

}  // namespace reachdb::fuzz
