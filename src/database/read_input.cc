#include <memory>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/memory.h"
#include "database/state.h"
#include "database/turn.h"
#include "formats/table.h"
#include "reachdb/memory_table.h"

namespace reachdb {

Result<std::vector<Row>> ReadInput(Database& database, const Input& input, const Options& options) {
  return WithinMemory([&]() -> Result<std::vector<Row>> {
    const Turn turn(database);
    REACHDB_ASSIGN(const BaseRelation* const relation,
                   DatabaseState::Of(database).catalog().FindBase(input.relation));
    const TableOptions wanted{.expected = relation->columns,
                              .picked = input.columns,
                              .header = options.header,
                              .on_note = options.on_note};
    REACHDB_ASSIGN(const std::unique_ptr<TableReader> table,
                   TableFile(input.path, options.tables).Open(wanted));
    std::vector<Row> rows;
    while (true) {
      Row row;
      REACHDB_ASSIGN(const bool more, table->Next(row));
      if (!more) return rows;
      rows.push_back(std::move(row));
    }
  });
}

}  // namespace reachdb
