#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"

// The provenance graph as SQL tables. docs/proql.md lists them.
namespace reachdb::proql {

// The shape of a mapping's table.
struct MappingTable {
  size_t targets = 1;  // Columns.
  size_t sources = 1;
  bool spills = false;  // Some derivation takes several rows.
};
using MappingTables = std::map<std::string, MappingTable>;

// Explores all of the network's graph.
Result<MappingTables> MeasureMappings(Network& network);

// The bytes of a SQLite file that holds all of the network's graph.
Result<std::string> ExportToSqlite(Network& network);

// A SELECT over that file with the rows of the query, which may not name a semiring.
Result<std::string> AnswerAsSql(const Query& query, const Network& network,
                                const MappingTables& tables);

// The quoted name of the table or column `prefix` + `name`. SQLite ignores case, so a capital is
// marked with a `^` that it cannot ignore.
std::string SqlName(std::string_view prefix, std::string_view name);
// A column whose name another has taken is called by its number.
std::string SqlColumnName(const provenance::RelationInfo& relation, size_t column);

}  // namespace reachdb::proql
