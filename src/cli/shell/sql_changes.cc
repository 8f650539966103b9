#include "cli/shell/sql_changes.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "base/text.h"

namespace reachdb::shell {
namespace {

using Updates = std::vector<Update>;

struct Target {
  RelationInfo table;
  size_t end = 0;  // Of its name, in the statement.
};

// The table that is named after `keyword`.
Result<Target> TargetOf(const Database& database, const Statement& statement,
                        std::string_view keyword, std::string_view form) {
  const std::string_view code = statement.code;
  const size_t begin = code.find_first_not_of(" \t\n", statement.Find(keyword) + keyword.size());
  if (begin == std::string_view::npos) return Error{fmt::format("expected {}", form)};
  const size_t end = code[begin] == '"' ? std::min(code.find_first_not_of('"', begin), code.size())
                                        : begin + LeadingName(code.substr(begin)).size();
  REACHDB_ASSIGN(RelationInfo table,
                 FindRelation(database, Unquoted(statement.text.substr(begin, end - begin))));
  if (table.takes_facts) return Target{std::move(table), end};
  return Error{Quoted(table.name) + " is a view", "change the tables that it reads"};
}

// Appends the position of the column `name`.
Status AddColumn(const RelationInfo& table, std::string_view name, std::vector<size_t>& columns) {
  const auto found = std::ranges::find(table.columns, Lowered(Unquoted(name)), Lowered);
  if (found == table.columns.end()) {
    return Error{fmt::format("{} has no column {}", Quoted(table.name), Quoted(name)),
                 "`.relations` lists its columns"};
  }
  const auto column = static_cast<size_t>(found - table.columns.begin());
  if (std::ranges::count(columns, column) > 0) return Error{Quoted(name) + " is named twice"};
  columns.push_back(column);
  return {};
}

Result<std::vector<Row>> RowsOfQuery(Database& database, std::string query, size_t width) {
  REACHDB_ASSIGN(Answer answer,
                 database.Ask({std::move(query), std::string(kStatementName) + ".sql"}));
  if (answer.output.columns.size() == width) return std::move(answer.rows);
  return Error{fmt::format("these rows have {} for {}",
                           Counted(answer.output.columns.size(), "value"),
                           Counted(width, "column"))};
}

Result<Updates> Insertions(Database& database, const Statement& statement) {
  REACHDB_ASSIGN(const Target target,
                 TargetOf(database, statement, "into", "INSERT INTO table VALUES (...)"));
  const size_t arity = target.table.columns.size();
  std::vector<size_t> columns;
  size_t query = target.end;
  const size_t open = statement.code.find_first_not_of(" \t\n", query);
  const size_t close = statement.code.find(')', query);
  if (close != std::string::npos && statement.code[open] == '(') {
    for (const std::string_view name : statement.Split(",", open + 1, close)) {
      REACHDB_TRY(AddColumn(target.table, name, columns));
    }
    if (columns.size() < arity) {
      return Error{"at the prompt an INSERT gives every column", "write NULL, or the default"};
    }
    query = close + 1;
  } else {
    columns.resize(arity);
    std::iota(columns.begin(), columns.end(), 0);
  }
  std::string text = statement.text;
  std::replace_if(
      text.begin(), text.begin() + static_cast<ptrdiff_t>(query),
      [](char byte) { return byte != '\n'; }, ' ');
  REACHDB_ASSIGN(std::vector<Row> rows, RowsOfQuery(database, std::move(text), arity));
  Transaction changes;
  for (Row& given : rows) {
    Row row(arity);
    for (size_t i = 0; i < arity; ++i) row[columns[i]] = std::move(given[i]);
    changes.Insert(target.table.name, std::move(row));
  }
  return std::move(changes.updates);
}

Result<Updates> Deletions(Database& database, const Statement& statement) {
  REACHDB_ASSIGN(const Target target,
                 TargetOf(database, statement, "from", "DELETE FROM table WHERE condition"));
  const std::string query = "SELECT * " + statement.text.substr(statement.Find("from"));
  REACHDB_ASSIGN(std::vector<Row> rows, RowsOfQuery(database, query, target.table.columns.size()));
  Transaction changes;
  for (Row& row : rows) changes.Delete(target.table.name, std::move(row));
  return std::move(changes.updates);
}

// All the old rows go before any new one comes, as one may become another.
Result<Updates> Replacements(Database& database, const Statement& statement) {
  constexpr std::string_view kForm = "UPDATE table SET column = value WHERE condition";
  REACHDB_ASSIGN(const Target target, TargetOf(database, statement, "update", kForm));
  const size_t set = statement.Find("set");
  const size_t where = std::min(statement.Find("where"), statement.code.rfind(';'));
  if (set >= where) return Error{fmt::format("expected {}", kForm)};
  std::vector<size_t> columns;
  std::string query = "SELECT *";
  for (const std::string_view assignment : statement.Split(",", set + 3, where)) {
    const size_t equals = assignment.find('=');
    if (equals == std::string_view::npos) return Error{fmt::format("expected {}", kForm)};
    REACHDB_TRY(AddColumn(target.table, Stripped(assignment.substr(0, equals)), columns));
    query += fmt::format(", ({})", Stripped(assignment.substr(equals + 1)));
  }
  const size_t table = std::string_view("update").size();
  query += " FROM" + statement.text.substr(table, set - table) + statement.text.substr(where);
  const size_t arity = target.table.columns.size();
  REACHDB_ASSIGN(std::vector<Row> rows, RowsOfQuery(database, query, arity + columns.size()));
  Transaction changes;
  for (const Row& row : rows) {
    changes.Delete(target.table.name, {row.begin(), row.begin() + static_cast<ptrdiff_t>(arity)});
  }
  for (Row& row : rows) {
    for (size_t i = 0; i < columns.size(); ++i) row[columns[i]] = std::move(row[arity + i]);
    row.resize(arity);
    changes.Insert(target.table.name, std::move(row));
  }
  return std::move(changes.updates);
}

}  // namespace

Result<RelationInfo> FindRelation(const Database& database, std::string_view name) {
  const std::vector<RelationInfo> relations = database.relations();
  const auto exact = std::ranges::find(relations, name, &RelationInfo::name);
  if (exact != relations.end()) return *exact;
  std::vector<std::string> names;
  for (const RelationInfo& relation : relations) {
    if (Lowered(relation.name) == Lowered(name)) return relation;
    names.push_back(relation.name);
  }
  return Error{"unknown relation " + Quoted(name), SuggestSimilar(name, names)};
}

Result<Updates> UpdatesOfSql(Database& database, const Statement& statement) {
  const std::string verb = statement.Verb();
  if (verb == "insert") return Insertions(database, statement);
  return verb == "delete" ? Deletions(database, statement) : Replacements(database, statement);
}

}  // namespace reachdb::shell
