#include "server/nodes.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <system_error>

#include "base/check.h"
#include "base/text.h"
#include "formats/table.h"
#include "server/json.h"
#include "server/limits.h"

namespace reachdb::server {
namespace {

Result<std::string> TableJson(const std::string& file, const TableOptions& options) {
  REACHDB_ASSIGN(const std::unique_ptr<TableReader> table, TableFile(file).Open(options));
  if (std::ranges::count(table->column_names(), "") > 0) {
    return Error{"the table of nodes does not name its columns",
                 "give it a header such as id,label,latitude,longitude",
                 {.file = file}};
  }
  JsonRows rows;
  for (Row row;;) {
    REACHDB_ASSIGN(const bool more, table->Next(row));
    if (!more) break;
    if (rows.count() == kMaxNodeRows) {
      return Error{fmt::format("the table of nodes is past the limit of {} rows", kMaxNodeRows),
                   "",
                   {.file = file}};
    }
    rows.Add(row);
  }
  return fmt::format(R"({{"columns":{},"rows":[{}]}})"
                     "\n",
                     JsonStrings(table->column_names()), rows.text());
}

// A pipe is not: it can be read only once.
bool IsGraphFile(const std::string& path) {
  const std::string name = Lowered(std::filesystem::path(path).filename().string()) + '.';
  std::error_code ignored;
  return (name.find(".graphml.") != std::string::npos || name.find(".gml.") != std::string::npos) &&
         std::filesystem::is_regular_file(path, ignored);
}

}  // namespace

Result<std::string> NodeTableJson(const std::string& file, const Options& options) {
  if (!file.empty()) return TableJson(file, {.header = options.header, .on_note = options.on_note});
  for (const Input& input : options.inputs) {
    if (!IsGraphFile(input.path)) continue;
    // Nobody asked for this table, so a fault in it only costs the page its map.
    if (Result<std::string> table = TableJson(input.path + "#nodes", {}); table.ok()) return table;
  }
  return std::string(R"({"columns":[],"rows":[]})"
                     "\n");
}

}  // namespace reachdb::server
