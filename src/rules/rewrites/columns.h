#pragma once

#include <bitset>
#include <cstddef>
#include <string>
#include <vector>

#include "base/limits.h"
#include "rules/dataflow.h"
#include "rules/program.h"

// Sets of columns, and which of them a rule depends on.
namespace reachdb::rewrites {

using ColumnSet = std::bitset<kMaxArity>;

inline ColumnSet OnlyColumn(size_t column) { return ColumnSet().set(column); }
inline ColumnSet AllColumns(size_t arity) { return ~(~ColumnSet() << arity); }

// All but the column that a `best` relation compares.
ColumnSet KeyColumns(const Relation& relation);

template <typename T>
std::vector<T> Pick(const std::vector<T>& items, ColumnSet columns) {
  std::vector<T> picked;
  for (size_t column = 0; column < items.size(); ++column) {
    if (columns[column]) picked.push_back(items[column]);
  }
  return picked;
}

// An atom of `relation` with these of the arguments of `atom`.
Atom Project(const Atom& atom, ColumnSet columns, std::string relation);

// "column 2", "columns 1, 3", or "no column".
std::string ColumnsText(ColumnSet columns);

// The variables that decide whether the rule fires, or what it puts in the `wanted` head columns.
// If all are wanted the rule stays as written, so even a definition that nothing reads is live.
Variables LiveVariables(const Rule& rule, ColumnSet wanted);

// The columns in which `atom` has a constant or a live variable.
ColumnSet ReadColumns(const Atom& atom, const Variables& live);

// Makes `rule` derive only the `wanted` columns, into `relation`, and compute nothing else.
void NarrowHead(Rule& rule, ColumnSet wanted, std::string relation);

// The columns of `call` that hand a value to the same column of the head unchanged.
ColumnSet PassedColumns(const Rule& rule, const Atom& call);

}  // namespace reachdb::rewrites
