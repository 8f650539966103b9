#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/shell/statements.h"
#include "reachdb/database.h"

namespace reachdb::shell {

// What the shell calls the statement in hand, until its errors are moved to their real places.
inline constexpr std::string_view kStatementName = "(statement)";

// The relation called `name`, or else the one that is but for letter case.
Result<RelationInfo> FindRelation(const Database& database, std::string_view name);

// What an INSERT, a DELETE or an UPDATE would do now. Each is rewritten as a query for its rows.
Result<std::vector<Update>> UpdatesOfSql(Database& database, const Statement& statement);

}  // namespace reachdb::shell
