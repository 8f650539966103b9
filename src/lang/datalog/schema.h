#pragma once

#include <cstddef>
#include <map>
#include <string_view>
#include <vector>

#include "lang/datalog/souffle/types.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/program.h"

// The relations of a program: declared in Soufflé's dialect, inferred in the classic form.
namespace reachdb::datalog {

// The types of the columns. The classic form has no columns here.
struct Schema {
  Dialect dialect = Dialect::kClassic;
  TypeTable types;
  std::map<std::string_view, std::vector<ResolvedType>> columns;
};

// Fills Program::relations, and checks the name and the arity of every atom and fact.
Result<Schema> BuildSchema(const Syntax& syntax, Program& program);

// Fails with the nearest name as its hint.
Result<Relation*> FindRelation(Program& program, std::string_view name, Span span);

// Fails unless the relation exists and has that many columns.
Status CheckUse(Program& program, std::string_view name, size_t arity, Span span);

}  // namespace reachdb::datalog
