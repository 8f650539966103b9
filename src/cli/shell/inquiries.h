#pragma once

#include <cstddef>
#include <optional>

#include "cli/shell/statements.h"
#include "formats/writers.h"
#include "reachdb/database.h"

// The statements that only read. Each prints its answer.
namespace reachdb::shell {

struct Display {
  std::optional<RowFormat> format;  // Unset: a table on a terminal, else TSV.
  size_t most_rows = 0;             // Of one answer. 0: all.
};

Status PrintAnswer(const Answer& answer, const Display& display);

// Datalog or SQL.
Status AskQuery(Database& database, const Statement& statement, const Display& display);
Status AskProql(Database& database, const Statement& statement);
Status AskWhy(Database& database, const Statement& statement, const Display& display);
Status AskProbability(Database& database, const Statement& statement, const Display& display);
Status AskPath(Database& database, const Statement& statement, const Display& display);
Status AskWhatIf(Database& database, const Transaction& transaction);

// The updates that follow the statement's verb.
Result<std::vector<Update>> ChangesIn(const Statement& statement);

}  // namespace reachdb::shell
