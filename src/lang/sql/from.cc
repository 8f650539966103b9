#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "lang/sql/queries.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

using JoinNode = PgQuery__JoinExpr;

// `lateral` is `outer` with the earlier items of FROM.
Result<Tables> BindItem(const Node& item, const Scope& outer, const Scope& lateral);

Scope ScopeOf(const Tables& tables, const Scope& outer) {
  return {outer.binder, &outer, tables.ranges, tables.fields};
}

Result<Tables> Aliased(PlanPtr plan, Range range, const PgQuery__Alias* alias, Binder& binder) {
  REACHDB_TRY(binder.Charge(range.fields.size(), range.span));
  if (alias != nullptr) {
    range.name = alias->aliasname;
    REACHDB_TRY(Rename(range.fields, {alias->colnames, alias->n_colnames}, range.name, range.span));
  }
  Fields fields = range.fields;
  return Tables{std::move(plan), {std::move(range)}, std::move(fields)};
}

// Adds the names of `more`, but not its plan.
Status AddNames(Tables& tables, const Tables& more) {
  for (const Range& range : more.ranges) {
    if (std::ranges::any_of(tables.ranges,
                            [&](const Range& r) { return SameName(r.name, range.name); })) {
      return ErrorAt(range.span, Quoted(range.name) + " is in FROM twice", "give one an alias");
    }
    if (tables.ranges.size() >= kMaxBodyLiterals) {
      return ErrorAt(range.span, fmt::format("FROM has more than {} tables", kMaxBodyLiterals));
    }
    tables.ranges.push_back(range);
  }
  tables.fields.insert(tables.fields.end(), more.fields.begin(), more.fields.end());
  return {};
}

Result<Tables> BindTable(const PgQuery__RangeVar& table, const Scope& scope) {
  Binder& binder = scope.binder;
  const Span span = scope.locator().At(table.location);
  REACHDB_ASSIGN(const std::string name, scope.locator().NameOf(table));
  const Definition* definition = *table.schemaname == 0 ? scope.FindQuery(name) : nullptr;
  std::vector<size_t> key;
  if (definition == nullptr) {
    REACHDB_ASSIGN(CatalogEntry * entry, binder.Find(name, span));
    if (entry->unreadable) return *entry->unreadable;
    entry->is_read = true;
    definition = entry->definition;
    key = entry->key;
  } else if (definition->fields.empty()) {
    binder.met_untyped_query = true;
    return ErrorAt(span, fmt::format("the recursion of {} has no start", Quoted(name)),
                   "write it as a query that does not read it, then UNION, then one that does");
  }
  Range range{name, binder.NewFields(definition->fields), {}, span};
  for (const size_t column : key) range.key.push_back(range.fields[column].variable);
  PlanPtr scan = Scan(*definition, VariablesOf(range.fields), span);
  return Aliased(std::move(scan), std::move(range), table.alias, binder);
}

Result<Tables> BindDerivedTable(const PgQuery__RangeSubselect& item, const Scope& scope) {
  REACHDB_ASSIGN(Query query, BindSubquery(*item.subquery, scope));
  Range range{"", std::move(query.fields), {}, scope.locator().Of(item.base)};
  return Aliased(query.plan, std::move(range), item.alias, scope.binder);
}

// These two yield a value and its position.
Result<Query> BindUnnest(Scalar array, Span span, Binder& binder) {
  const Fields fields = {binder.NewField("unnest", array.type.element()),
                         binder.NewField("ordinality", kIntegerType)};
  REACHDB_ASSIGN(const Expr elements, Coerce(std::move(array), kAnyType.array(), "`unnest`"));
  PlanPtr positions = Series(fields[1].variable, Expr::Constant(1),
                             Call(functions::kListSize, span, elements), Value(1), span, binder);
  Expr element = Call(kElement, span, elements, ScalarOf(fields[1]).expr);
  return Query{Extend(std::move(positions), {{fields[0].variable, std::move(element)}}), fields};
}

Result<Query> BindGenerateSeries(Scalars arguments, Span span, Binder& binder) {
  arguments.resize(3, ScalarOf(Value(1), span));
  std::vector<Expr> bounds;
  for (Scalar& argument : arguments) {
    REACHDB_ASSIGN(bounds.emplace_back(),
                   Coerce(std::move(argument), kIntegerType, "`generate_series`"));
  }
  const Value& step = bounds[2].constant;
  if (!step.is_integer() || step == Value(0)) {
    return ErrorAt(span, "the step of `generate_series` must be a constant other than zero");
  }
  const Fields fields = {binder.NewField("generate_series", kIntegerType),
                         binder.NewField("ordinality", kIntegerType)};
  Expr distance = Call(Op::kSubtract, span, ScalarOf(fields[0]).expr, bounds[0]);
  Expr position = Call(Op::kAdd, span, Call(Op::kQuotient, span, std::move(distance), bounds[2]),
                       Expr::Constant(1));
  return Query{Extend(Series(fields[0].variable, bounds[0], bounds[1], step, span, binder),
                      {{fields[1].variable, std::move(position)}}),
               fields};
}

Result<Query> BindRowsOfCall(const PgQuery__FuncCall& call, Site& site) {
  const Span span = site.At(call.location);
  const Locator& locator = site.scope.locator();
  REACHDB_TRY(locator.RefuseOtherFields(call.base, {"funcname", "args"}));
  REACHDB_ASSIGN(const std::string name,
                 locator.Unqualified({call.funcname, call.n_funcname}, call.location));
  REACHDB_ASSIGN(Scalars arguments, BindExpressions({call.args, call.n_args}, site));
  if (name == "unnest" && arguments.size() == 1) {
    return BindUnnest(std::move(arguments[0]), span, site.scope.binder);
  }
  if (name == "generate_series" && (arguments.size() == 2 || arguments.size() == 3)) {
    return BindGenerateSeries(std::move(arguments), span, site.scope.binder);
  }
  return Unsupported(span, fmt::format("this call of {} in FROM", Quoted(name)),
                     "there are unnest(array) and generate_series(first, last[, step])");
}

Result<Tables> BindFunctionTable(const PgQuery__RangeFunction& item, const Scope& scope) {
  REACHDB_TRY(scope.locator().RefuseOtherFields(item.base,
                                                {"lateral", "ordinality", "functions", "alias"}));
  const Node& call = *item.functions[0]->list->items[0];
  if (call.node_case != PG_QUERY__NODE__NODE_FUNC_CALL) {
    return Unsupported(scope.locator().Of(call), "this expression in FROM", "put it in a SELECT");
  }
  Site site{scope, "FROM"};
  REACHDB_ASSIGN(Query rows, BindRowsOfCall(*call.func_call, site));
  site.subqueries.push_back(rows.plan);
  REACHDB_ASSIGN(PlanPtr plan, JoinAll(Unit(), site.subqueries, scope));
  if (item.ordinality == 0) rows.fields.pop_back();
  if (item.alias != nullptr) rows.fields[0].name = item.alias->aliasname;
  Range range{rows.fields[0].name, rows.fields, {}, scope.locator().Of(call)};
  return Aliased(std::move(plan), std::move(range), item.alias, scope.binder);
}

// What USING or NATURAL makes of two sides.
struct SharedColumns {
  std::vector<Expr> equalities;
  std::vector<Binding> merged;
  Fields fields;  // The shared ones, then the others.
};

std::vector<std::string> SharedNames(const JoinNode& join, const Tables& left,
                                     const Tables& right) {
  std::vector<std::string> names = Words({join.using_clause, join.n_using_clause});
  if (join.is_natural == 0) return names;
  for (const Field& field : left.fields) {
    if (std::ranges::any_of(right.fields,
                            [&](const Field& f) { return SameName(f.name, field.name); })) {
      names.push_back(field.name);
    }
  }
  return names;
}

Result<Field> TakeField(Fields& fields, const std::string& name, Span span) {
  REACHDB_ASSIGN(const Field* found, FindField(fields, name, span));
  if (found == nullptr) {
    return ErrorAt(span,
                   fmt::format("USING needs one column {} on each side of the join", Quoted(name)));
  }
  Field field = *found;
  fields.erase(fields.begin() + (found - fields.data()));
  return field;
}

Result<SharedColumns> MatchColumns(const JoinNode& join, const Tables& left, const Tables& right,
                                   Binder& binder) {
  const Span span = right.ranges[0].span;
  std::array rest = {left.fields, right.fields};
  SharedColumns shared;
  for (const std::string& name : SharedNames(join, left, right)) {
    REACHDB_ASSIGN(const Field first, TakeField(rest[0], name, span));
    REACHDB_ASSIGN(const Field second, TakeField(rest[1], name, span));
    Field field = join.jointype == PG_QUERY__JOIN_TYPE__JOIN_RIGHT ? second : first;
    REACHDB_ASSIGN(field.type, CommonType(first.type, second.type, "USING", span));
    const std::array sides = {ScalarOf(first, span).expr, ScalarOf(second, span).expr};
    shared.equalities.push_back(Call(Op::kEqual, span, sides[0], sides[1]));
    if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL) {
      field.variable = binder.NewVariable(name);
      shared.merged.push_back({field.variable, If(IsNotNull(sides[0]), sides[0], sides[1])});
    }
    shared.fields.push_back(std::move(field));
  }
  for (const Fields& side : rest)
    shared.fields.insert(shared.fields.end(), side.begin(), side.end());
  return shared;
}

Fields AllFields(const Tables& tables) {
  Fields all = tables.fields;
  VariableSet seen;
  for (const Field& field : all) seen.insert(field.variable);
  for (const Range& range : tables.ranges) {
    for (const Field& field : range.fields) {
      if (seen.insert(field.variable).second) all.push_back(field);
    }
  }
  return all;
}

// A left join, and the right side's rows that match nothing. Both read each side.
template <typename Matching>
Result<PlanPtr> FullJoin(const Tables& left, const Tables& right, const Matching& matching,
                         Binder& binder) {
  std::vector<DefinitionGroup> shared;
  std::vector<PlanPtr> sides;
  for (const Tables* side : {&left, &right}) {
    const Span span = side->ranges[0].span;
    const Fields fields = AllFields(*side);
    shared.push_back(Share({side->plan, fields}, "join", span, binder));
    sides.push_back(Scan(*shared.back().members[0], VariablesOf(fields), span));
  }
  REACHDB_ASSIGN(PlanPtr matches_of_left, matching(sides[1]));
  REACHDB_ASSIGN(PlanPtr matches_of_right, matching(sides[0]));
  std::vector<Binding> nulls;
  for (const std::string& variable : sides[0]->variables) nulls.push_back({variable, Null()});
  return With(std::move(shared),
              Union({Join(sides[0], std::move(matches_of_left), Plan::Kind::kLeftJoin),
                     Extend(Join(sides[1], std::move(matches_of_right), Plan::Kind::kAntiJoin),
                            std::move(nulls))}));
}

Result<PlanPtr> JoinSides(const JoinNode& join, const Tables& left, const Tables& right,
                          const std::vector<Expr>& equalities, const Scope& both) {
  const auto matching = [&](const PlanPtr& rows) {
    return Restrict(Filter(rows, equalities), join.quals, both, "ON");
  };
  if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_INNER)
    return matching(Join(left.plan, right.plan));
  if (join.jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL)
    return FullJoin(left, right, matching, both.binder);
  const bool keeps_left = join.jointype == PG_QUERY__JOIN_TYPE__JOIN_LEFT;
  REACHDB_ASSIGN(PlanPtr matches, matching(keeps_left ? right.plan : left.plan));
  return Join(keeps_left ? left.plan : right.plan, std::move(matches), Plan::Kind::kLeftJoin);
}

Result<Tables> BindJoin(const JoinNode& join, const Scope& outer, const Scope& lateral) {
  REACHDB_TRY(outer.locator().RefuseOtherFields(
      join.base, {"jointype", "is_natural", "larg", "rarg", "using_clause", "quals", "alias"}));
  REACHDB_ASSIGN(const Tables left, BindItem(*join.larg, outer, lateral));
  const bool sees_left = join.jointype == PG_QUERY__JOIN_TYPE__JOIN_INNER ||
                         join.jointype == PG_QUERY__JOIN_TYPE__JOIN_LEFT;
  REACHDB_ASSIGN(
      const Tables right,
      BindItem(*join.rarg, outer, sees_left ? ScopeOf(left, lateral) : lateral.Nested()));
  Tables joined = left;
  REACHDB_TRY(AddNames(joined, right));
  const Span span = right.ranges[0].span;
  REACHDB_TRY(outer.binder.Charge(joined.fields.size(), span));
  REACHDB_ASSIGN(SharedColumns shared, MatchColumns(join, left, right, outer.binder));
  REACHDB_ASSIGN(PlanPtr plan,
                 JoinSides(join, left, right, shared.equalities, ScopeOf(joined, outer)));
  joined.plan = Extend(std::move(plan), std::move(shared.merged));
  joined.fields = std::move(shared.fields);
  REACHDB_TRY(outer.binder.CheckDepth(joined.plan->depth, span));
  if (join.alias == nullptr) return joined;
  return Aliased(joined.plan, {"", std::move(joined.fields), {}, span}, join.alias, outer.binder);
}

Result<Tables> BindItem(const Node& item, const Scope& outer, const Scope& lateral) {
  switch (item.node_case) {
    case PG_QUERY__NODE__NODE_RANGE_VAR:
      return BindTable(*item.range_var, outer);
    case PG_QUERY__NODE__NODE_JOIN_EXPR:
      return BindJoin(*item.join_expr, outer, lateral);
    case PG_QUERY__NODE__NODE_RANGE_SUBSELECT:
      return BindDerivedTable(*item.range_subselect,
                              item.range_subselect->lateral != 0 ? lateral : outer);
    case PG_QUERY__NODE__NODE_RANGE_FUNCTION:
      return BindFunctionTable(*item.range_function, lateral);
    default:
      return outer.locator().Refuse(item);
  }
}

}  // namespace

Result<Tables> BindFrom(Nodes items, const Scope& outer) {
  Tables tables{Unit()};
  for (const Node* item : items) {
    REACHDB_ASSIGN(const Tables more, BindItem(*item, outer, ScopeOf(tables, outer)));
    REACHDB_TRY(AddNames(tables, more));
    tables.plan = Join(std::move(tables.plan), more.plan);
  }
  return tables;
}

}  // namespace reachdb::sql
