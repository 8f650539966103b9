#pragma once

#include <string>
#include <vector>

#include "lang/sql/binder.h"
#include "rules/program.h"

// CREATE TABLE and INSERT.
namespace reachdb::sql {

// A plan that has no rows while the table keeps a constraint. Computing `fault` for one is an
// error.
struct Violation {
  PlanPtr plan;
  std::string fault;
  Span span;
};

struct CreatedTable {
  const CatalogEntry* entry = nullptr;
  std::vector<Violation> violations;
};

// Adds the table to the binder's catalog.
Result<CreatedTable> BindCreateTable(const PgQuery__CreateStmt& statement, Binder& binder);

Status BindInsert(const PgQuery__InsertStmt& statement, Binder& binder, std::vector<Fact>& facts);

}  // namespace reachdb::sql
