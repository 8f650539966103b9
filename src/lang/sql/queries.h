#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lang/sql/binder.h"

// Parse trees of queries to plans.
namespace reachdb::sql {

using Select = PgQuery__SelectStmt;

struct Ordering {
  std::string variable;
  bool descending = false;
  bool nulls_first = false;
};

struct Query {
  enum class Size : uint8_t { kAny, kAtMostOneRow, kOneRow };

  PlanPtr plan;   // Before ORDER BY and LIMIT. It defines the variables of `order` too.
  Fields fields;  // Their variables differ.
  Size size = Size::kAny;
  std::vector<Ordering> order;
  uint64_t offset = 0;
  std::optional<uint64_t> limit;
  Span limit_span;
};

// Items of FROM, joined.
struct Tables {
  PlanPtr plan;
  std::vector<Range> ranges;
  Fields fields;
};

// queries.cc
Result<Query> BindQuery(const Select& select, const Scope& outer);
// The same, but it may select no columns.
Result<Query> BindQueryOfAnyWidth(const Select& select, const Scope& outer);
// Puts the query's limit into its plan, for another query to read, and forgets its order.
Result<Query> AsSubquery(Query query, Binder& binder);
Result<Query> BindSubquery(const Node& node, const Scope& outer);
// For each value of `keys`, one row: the first in the query's order, and then by its fields.
PlanPtr FirstRows(const Query& query, Variables keys, Span span, Binder& binder);
// The direction that an item of ORDER BY gives `variable`.
Result<Ordering> BindOrdering(const PgQuery__SortBy& item, std::string variable,
                              const Locator& locator);
// The field that an item of ORDER BY or GROUP BY names by its position, if it is a number.
Result<std::optional<size_t>> BindOrdinal(const Node& item, size_t fields, const Locator& locator);
// The name that `item` is, if it is one word.
std::optional<std::string> BareName(const Node& item);

// select.cc: a SELECT with its ORDER BY, but without its WITH and LIMIT.
Result<Query> BindSelect(const Select& select, const Scope& outer);

// from.cc
Result<Tables> BindFrom(Nodes items, const Scope& outer);

// with.cc
// Adds the clause's queries to `scope`.
Result<std::vector<DefinitionGroup>> BindWith(const PgQuery__WithClause& clause, Scope& scope);
// The rows of `query` as a definition, so that several scans can share them.
DefinitionGroup Share(const Query& query, std::string name, Span span, Binder& binder);
// A row for each value of `variable` from `first` to `last`. `step` is a number other than zero.
PlanPtr Series(const std::string& variable, Expr first, Expr last, const Value& step, Span span,
               Binder& binder);

}  // namespace reachdb::sql
