#include "fuzz/tables.h"

namespace reachdb::fuzz {
namespace {

// With no extension the format is told by looking, so this reaches JSON and the decompressors too.
bool ReadAnyTable(std::string_view bytes) {
  const std::vector<Column> typed = {{"a", ColumnType::kString}, {"b", ColumnType::kNumber}};
  const std::string csv = FileHolding("table.csv", bytes);
  ReadTable(csv, {.expected = typed});
  ReadTable(csv, {.picked = {"b", "a"}});
  return ReadTable(FileHolding("table", bytes));
}

const Target kTable("table", ReadAnyTable);

}  // namespace
}  // namespace reachdb::fuzz
