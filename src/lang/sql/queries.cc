#include "lang/sql/queries.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/logic.h"

namespace reachdb::sql {
namespace {

constexpr size_t kTermsPerQuery = 30;  // About the memory that the smallest query's plan takes.

// `plan` with each of `fields` defined as the matching one of `sources`.
PlanPtr Renamed(PlanPtr plan, const Fields& sources, const Fields& fields) {
  std::vector<Binding> bindings;
  for (size_t i = 0; i < fields.size(); ++i)
    bindings.push_back({fields[i].variable, ScalarOf(sources[i]).expr});
  return Extend(std::move(plan), std::move(bindings));
}

Result<Query> BindValues(const Select& select, const Scope& scope) {
  const size_t width = select.values_lists[0]->list->n_items;
  std::vector<PlanPtr> rows;
  std::vector<Scalars> columns(width);
  for (const Node* row : Nodes(select.values_lists, select.n_values_lists)) {
    if (row->list->n_items != width) {
      return ErrorAt(scope.locator().Of(*row), "the rows of VALUES differ in length");
    }
    Site site{scope, "VALUES"};
    REACHDB_ASSIGN(Scalars values, BindExpressions({row->list->items, width}, site));
    for (size_t i = 0; i < width; ++i) columns[i].push_back(std::move(values[i]));
    REACHDB_ASSIGN(rows.emplace_back(), JoinAll(Unit(), site.subqueries, scope));
  }
  Query query;
  for (Scalars& column : columns) {
    const bool is_all_null = std::ranges::all_of(column, [](const Scalar& value) {
      return value.type == kUnknownType && value.expr.constant.is_null();
    });
    REACHDB_ASSIGN(const Type type, Unify(column, "VALUES", column[0].expr.span));
    query.fields.push_back(scope.binder.NewField(fmt::format("column{}", query.fields.size() + 1),
                                                 is_all_null ? kUnknownType : type));
  }
  for (size_t row = 0; row < rows.size(); ++row) {
    std::vector<Binding> bindings;
    for (size_t i = 0; i < width; ++i)
      bindings.push_back({query.fields[i].variable, std::move(columns[i][row].expr)});
    rows[row] = Extend(std::move(rows[row]), std::move(bindings));
  }
  query.plan = Union(std::move(rows));
  return query;
}

Result<Query> BindNested(const Select& select, const Scope& scope) {
  REACHDB_ASSIGN(Query query, BindQuery(select, scope));
  if (select.n_sort_clause > 0 && !query.limit && select.n_distinct_clause == 0) {
    scope.binder.Note(scope.locator().Of(*select.sort_clause[0]),
                      "ORDER BY in a subquery orders nothing",
                      "only the outermost ORDER BY fixes the order of the result");
  }
  return AsSubquery(std::move(query), scope.binder);
}

// The operands of a set operation, with those of any UNION that can merge into it.
void CollectOperands(const Select& operation, bool all, std::vector<const Select*>& operands) {
  for (const Select* side : {operation.larg, operation.rarg}) {
    const bool merges = operation.op == PG_QUERY__SET_OPERATION__SETOP_UNION &&
                        side->op == operation.op && (side->all != 0 || !all) &&
                        side->with_clause == nullptr && side->n_sort_clause == 0 &&
                        side->limit_count == nullptr && side->limit_offset == nullptr &&
                        side->n_locking_clause == 0;
    if (merges) {
      CollectOperands(*side, all, operands);
    } else {
      operands.push_back(side);
    }
  }
}

// Widens `fields` to take the rows of `operand`.
Status Accommodate(Fields& fields, const Query& operand, Span span) {
  if (operand.fields.size() != fields.size()) {
    return ErrorAt(span, fmt::format("this side of a set operation has {}, but the first has {}",
                                     Counted(operand.fields.size(), "column"), fields.size()));
  }
  for (size_t i = 0; i < fields.size(); ++i) {
    REACHDB_ASSIGN(fields[i].type,
                   CommonType(fields[i].type, operand.fields[i].type, "a set operation", span));
  }
  return {};
}

// EXCEPT ALL and INTERSECT ALL count each row's copies on both sides, and make as many as remain.
PlanPtr CountedCopies(const std::vector<Query>& sides, const Fields& fields, bool intersects,
                      Span span, Binder& binder) {
  const Variables marks = {binder.NewVariable("left"), binder.NewVariable("right")};
  std::vector<PlanPtr> marked;
  std::vector<Aggregation> counts;
  for (size_t side = 0; side < 2; ++side) {
    marked.push_back(Extend(Renamed(sides[side].plan, sides[side].fields, fields),
                            {{marks[side], Expr::Constant(1)}, {marks[1 - side], Null()}}));
    counts.push_back(
        {AggregateKind::kCount, binder.NewVariable("count"), marks[side], false, span});
  }
  Expr copies = Call(intersects ? Op::kLeast : Op::kSubtract, span,
                     Expr::Variable(counts[0].result), Expr::Variable(counts[1].result));
  return Join(Group(Union(std::move(marked)), VariablesOf(fields), counts),
              Series(binder.NewVariable("copy"), Expr::Constant(1), std::move(copies), Value(1),
                     span, binder));
}

PlanPtr Combine(const Select& operation, const std::vector<Query>& operands, const Fields& fields,
                const Scope& scope) {
  const bool intersects = operation.op == PG_QUERY__SET_OPERATION__SETOP_INTERSECT;
  PlanPtr rows;
  if (operation.op == PG_QUERY__SET_OPERATION__SETOP_UNION) {
    std::vector<PlanPtr> inputs;
    for (const Query& operand : operands)
      inputs.push_back(Renamed(operand.plan, operand.fields, fields));
    rows = Union(std::move(inputs));
  } else if (operation.all != 0) {
    rows = CountedCopies(operands, fields, intersects, scope.locator().Of(operation.base),
                         scope.binder);
  } else {
    std::vector<Expr> same;
    for (size_t i = 0; i < fields.size(); ++i) {
      same.push_back(Same(ScalarOf(operands[1].fields[i]).expr, ScalarOf(fields[i]).expr));
    }
    rows = Join(Renamed(operands[0].plan, operands[0].fields, fields),
                Filter(operands[1].plan, std::move(same)),
                intersects ? Plan::Kind::kSemiJoin : Plan::Kind::kAntiJoin);
  }
  return operation.all != 0 ? rows : Distinct(rows, VariablesOf(fields));
}

// While a recursion has no types, a UNION takes them from the operands that do not read it.
Result<Query> BindSetOperation(const Select& operation, const Scope& scope) {
  std::vector<const Select*> sides;
  CollectOperands(operation, operation.all != 0, sides);
  std::vector<Query> operands;
  Fields fields;
  for (const Select* side : sides) {
    Result<Query> operand = BindNested(*side, scope);
    const bool can_wait = operation.op == PG_QUERY__SET_OPERATION__SETOP_UNION &&
                          (!operands.empty() || side != sides.back());
    if (!operand.ok() && can_wait && std::exchange(scope.binder.met_untyped_query, false)) continue;
    REACHDB_TRY(operand);
    if (operands.empty()) fields = scope.binder.NewFields(operand->fields);
    REACHDB_TRY(Accommodate(fields, *operand, scope.locator().Of(side->base)));
    operands.push_back(*std::move(operand));
  }
  return Query{Combine(operation, operands, fields, scope), fields};
}

Status SortByFields(const Select& select, Query& query, const Locator& locator) {
  for (const Node* item : Nodes(select.sort_clause, select.n_sort_clause)) {
    const Node& value = *item->sort_by->node;
    REACHDB_ASSIGN(const std::optional<size_t> position,
                   BindOrdinal(value, query.fields.size(), locator));
    REACHDB_ASSIGN(const Field* field,
                   FindField(query.fields, BareName(value).value_or(""), locator.Of(value)));
    if (position) field = &query.fields[*position];
    if (field == nullptr) {
      return ErrorAt(locator.Of(value),
                     "ORDER BY here can use only the name or position of a result column");
    }
    REACHDB_ASSIGN(query.order.emplace_back(),
                   BindOrdering(*item->sort_by, field->variable, locator));
  }
  return {};
}

Result<Query> BindBody(const Select& select, const Scope& scope) {
  const bool is_operation = select.op != PG_QUERY__SET_OPERATION__SETOP_NONE;
  if (!is_operation && select.n_values_lists == 0) return BindSelect(select, scope);
  REACHDB_ASSIGN(Query query,
                 is_operation ? BindSetOperation(select, scope) : BindValues(select, scope));
  REACHDB_TRY(SortByFields(select, query, scope.locator()));
  return query;
}

Result<std::optional<uint64_t>> BindCount(const Node* count, const Scope& scope,
                                          std::string_view clause) {
  if (count == nullptr) return std::optional<uint64_t>();
  REACHDB_ASSIGN(const Value value, BindConstant(*count, scope, clause, {kIntegerType}));
  if (value.is_null()) return std::optional<uint64_t>();
  if (value.integer() < 0)
    return ErrorAt(scope.locator().Of(*count), fmt::format("{} is negative", clause));
  return std::optional<uint64_t>(value.integer());
}

Status BindLimit(const Select& select, Query& query, const Scope& scope) {
  const Node* written = select.limit_count != nullptr ? select.limit_count : select.limit_offset;
  if (written == nullptr) return {};
  query.limit_span = scope.locator().Of(*written);
  if (select.limit_option == PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_WITH_TIES) {
    return Unsupported(query.limit_span, "WITH TIES", "compare with a min or max in a subquery");
  }
  REACHDB_ASSIGN(query.limit, BindCount(select.limit_count, scope, "LIMIT"));
  REACHDB_ASSIGN(const std::optional<uint64_t> offset,
                 BindCount(select.limit_offset, scope, "OFFSET"));
  query.offset = offset.value_or(0);
  return {};
}

}  // namespace

Result<Query> BindQuery(const Select& select, const Scope& outer) {
  REACHDB_ASSIGN(Query query, BindQueryOfAnyWidth(select, outer));
  if (!query.fields.empty()) return query;
  return Unsupported(outer.locator().Of(select.base), "a SELECT of no columns",
                     "select a constant");
}

Result<Query> BindQueryOfAnyWidth(const Select& select, const Scope& outer) {
  REACHDB_TRY(outer.locator().RefuseOtherFields(
      select.base,
      {"distinct_clause", "target_list", "from_clause", "where_clause", "group_clause",
       "group_distinct", "having_clause", "values_lists", "sort_clause", "limit_offset",
       "limit_count", "limit_option", "with_clause", "op", "all", "larg", "rarg"}));
  REACHDB_TRY(outer.binder.Charge(kTermsPerQuery, outer.locator().Of(select.base)));
  Scope scope = outer.Nested();
  std::vector<DefinitionGroup> groups;
  if (select.with_clause != nullptr) {
    REACHDB_ASSIGN(groups, BindWith(*select.with_clause, scope));
  }
  REACHDB_ASSIGN(Query query, BindBody(select, scope));
  REACHDB_TRY(BindLimit(select, query, scope));
  query.plan = With(std::move(groups), query.plan);
  REACHDB_TRY(scope.binder.CheckDepth(query.plan->depth, scope.locator().Of(select.base)));
  return query;
}

Result<Query> AsSubquery(Query query, Binder& binder) {
  if (query.offset > 0 || query.limit > 1U) {
    return Unsupported(query.limit_span, "OFFSET or a LIMIT above 1 in an inner query",
                       "put it on the outermost query, or use DISTINCT ON");
  }
  if (query.limit) {
    query.plan = query.limit == 0U ? Filter(query.plan, {Boolean(false)})
                                   : FirstRows(query, {}, query.limit_span, binder);
    query.size = Query::Size::kAtMostOneRow;
  }
  return Query{query.plan, std::move(query.fields), query.size};
}

Result<Query> BindSubquery(const Node& node, const Scope& outer) {
  if (node.node_case == PG_QUERY__NODE__NODE_SELECT_STMT)
    return BindNested(*node.select_stmt, outer);
  return Unsupported(outer.locator().Of(node), "changing a table from within a query");
}

PlanPtr FirstRows(const Query& query, Variables keys, Span span, Binder& binder) {
  std::vector<Binding> computed;
  std::vector<Preference> preferences;
  const auto prefer = [&](Expr value, bool greatest) {
    computed.push_back({binder.NewVariable("rank"), std::move(value)});
    preferences.push_back({computed.back().variable, greatest});
  };
  VariableSet settled(keys.begin(), keys.end());
  for (const Ordering& ordering : query.order) {
    if (!settled.insert(ordering.variable).second) continue;
    if (ordering.nulls_first) prefer(IsNull(Expr::Variable(ordering.variable)), true);
    preferences.push_back({ordering.variable, ordering.descending});
  }
  std::vector<Expr> rest;
  for (const Field& field : query.fields) {
    if (!settled.contains(field.variable)) rest.push_back(ScalarOf(field).expr);
  }
  if (!rest.empty()) prefer(rest.size() == 1 ? rest[0] : Expr::Call(Op::kList, rest, span), false);
  return Make({.kind = Plan::Kind::kFirst,
               .inputs = {Extend(query.plan, std::move(computed))},
               .variables = std::move(keys),
               .preferences = std::move(preferences)});
}

Result<Ordering> BindOrdering(const PgQuery__SortBy& item, std::string variable,
                              const Locator& locator) {
  REACHDB_TRY(locator.RefuseOtherFields(item.base, {"node", "sortby_dir", "sortby_nulls"}));
  const bool descending = item.sortby_dir == PG_QUERY__SORT_BY_DIR__SORTBY_DESC;
  const bool nulls_first = item.sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT
                               ? descending
                               : item.sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
  return Ordering{std::move(variable), descending, nulls_first};
}

Result<std::optional<size_t>> BindOrdinal(const Node& item, size_t fields, const Locator& locator) {
  if (item.node_case != PG_QUERY__NODE__NODE_A_CONST) return std::optional<size_t>();
  const int position =
      item.a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL ? item.a_const->ival->ival : 0;
  if (position >= 1 && std::cmp_less_equal(position, fields))
    return std::optional<size_t>(position - 1);
  return ErrorAt(locator.Of(item),
                 fmt::format("a constant here must be a column's position, from 1 to {}", fields));
}

std::optional<std::string> BareName(const Node& item) {
  if (item.node_case != PG_QUERY__NODE__NODE_COLUMN_REF || item.column_ref->n_fields != 1)
    return std::nullopt;
  return Words({item.column_ref->fields, 1})[0];
}

}  // namespace reachdb::sql
