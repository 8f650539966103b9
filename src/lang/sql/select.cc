#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/logic.h"
#include "lang/sql/queries.h"
#include "rules/dataflow.h"

namespace reachdb::sql {
namespace {

// The name that a column has without AS.
std::string DefaultName(const Node& node) {
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_COLUMN_REF:
      return Words({node.column_ref->fields, node.column_ref->n_fields}).back();
    case PG_QUERY__NODE__NODE_FUNC_CALL:
      return Words({node.func_call->funcname, node.func_call->n_funcname}).back();
    case PG_QUERY__NODE__NODE_TYPE_CAST:
      return DefaultName(*node.type_cast->arg);
    case PG_QUERY__NODE__NODE_A_INDIRECTION:
      return DefaultName(*node.a_indirection->arg);
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
      return node.min_max_expr->op == PG_QUERY__MIN_MAX_OP__IS_LEAST ? "least" : "greatest";
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
      return "coalesce";
    case PG_QUERY__NODE__NODE_CASE_EXPR:
      return "case";
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
      return "array";
    default:
      return "?column?";
  }
}

bool IsStar(const Node& node) {
  return node.node_case == PG_QUERY__NODE__NODE_COLUMN_REF &&
         node.column_ref->fields[node.column_ref->n_fields - 1]->node_case ==
             PG_QUERY__NODE__NODE_A_STAR;
}

// The clauses of one SELECT that come after its FROM and WHERE.
class SelectBinder {
 public:
  SelectBinder(const Select& select, const Scope& scope)
      : select_(select), scope_(scope), own_(scope.OwnVariables()) {}

  Result<Query> Bind(PlanPtr rows);

 private:
  // A column of the result, or past those, a value that is only for sorting.
  struct Target {
    std::string name;
    const Node* unbound = nullptr;
    Scalar value;
    std::string variable;
  };

  Status ListTargets();
  Status BindTarget(Target& target, Site& site);
  Result<std::optional<size_t>> FindTarget(const std::string& name, Span span) const;
  Result<Expr> BindKey(const Node& item);
  Status BindKeys();
  Result<std::string> BindSortValue(const Node& item);
  Status BindSorting(Query& query);
  Status AdmitColumn(const std::string& variable, Span span);
  Status Regroup(Expr& expr);
  Result<PlanPtr> GroupRows(PlanPtr rows);

  bool HasPlainDistinct() const {
    return select_.n_distinct_clause > 0 &&
           select_.distinct_clause[0]->node_case == PG_QUERY__NODE__NODE__NOT_SET;
  }

  const Select& select_;
  const Scope& scope_;
  const VariableSet own_;
  Aggregates aggregates_;
  Site before_grouping_{scope_, "GROUP BY"};
  Site after_grouping_{scope_, "SELECT", &aggregates_};
  std::vector<Target> targets_;
  size_t shown_ = 0;
  Variables keys_;
  std::vector<Binding> computed_keys_;
  std::vector<Expr> having_;
  Variables distinct_on_;
};

Status SelectBinder::ListTargets() {
  const Locator& locator = scope_.locator();
  for (const Node* item : Nodes(select_.target_list, select_.n_target_list)) {
    const PgQuery__ResTarget& target = *item->res_target;
    const Span span = locator.At(target.location);
    REACHDB_TRY(scope_.binder.CheckDepth(targets_.size(), span));
    if (!IsStar(*target.val)) {
      targets_.push_back({*target.name != 0 ? target.name : DefaultName(*target.val), target.val});
      continue;
    }
    const std::vector<std::string> name =
        Words({target.val->column_ref->fields, target.val->column_ref->n_fields});
    if (name.size() > 2) return Unsupported(span, "a column name with a schema", "write table.*");
    const Fields* fields = &scope_.fields;
    if (name.size() == 2) {
      REACHDB_ASSIGN(const Range* range, scope_.FindRange(name[0], span));
      fields = &range->fields;
    }
    if (fields->empty()) return ErrorAt(span, "`*` needs a table in FROM");
    for (const Field& field : *fields)
      targets_.push_back({field.name, nullptr, ScalarOf(field, span)});
  }
  shown_ = targets_.size();

  return scope_.binder.Charge(shown_, locator.Of(select_.base));
}

Status SelectBinder::BindTarget(Target& target, Site& site) {
  if (target.unbound != nullptr) {
    REACHDB_ASSIGN(target.value, BindExpression(*std::exchange(target.unbound, nullptr), site));
  }
  const bool is_null = target.value.expr.constant.is_null();
  if (target.value.type == kUnknownType && !is_null) target.value.type = kTextType;
  if (target.variable.empty()) target.variable = scope_.binder.NewVariable(target.name);
  return {};
}

Result<std::optional<size_t>> SelectBinder::FindTarget(const std::string& name, Span span) const {
  std::optional<size_t> found;
  for (size_t i = 0; i < shown_; ++i) {
    if (!SameName(targets_[i].name, name)) continue;
    if (found && (targets_[i].unbound != nullptr ||
                  !SameExpression(targets_[*found].value.expr, targets_[i].value.expr))) {
      return ErrorAt(span, fmt::format("the result has several columns {}", Quoted(name)),
                     "name it by position");
    }
    found = i;
  }
  return found;
}

// A name means a column of FROM before it means one of the result.
Result<Expr> SelectBinder::BindKey(const Node& item) {
  const Span span = scope_.locator().Of(item);
  REACHDB_ASSIGN(std::optional<size_t> target, BindOrdinal(item, shown_, scope_.locator()));
  if (const std::optional<std::string> name = BareName(item)) {
    REACHDB_ASSIGN(const Field* field, FindField(scope_.fields, *name, span));
    if (field == nullptr) {
      REACHDB_ASSIGN(target, FindTarget(*name, span));
    }
  }
  if (target) {
    REACHDB_TRY(BindTarget(targets_[*target], before_grouping_));
    return targets_[*target].value.expr;
  }
  REACHDB_ASSIGN(Scalar key, BindExpression(item, before_grouping_));
  return std::move(key.expr);
}

Status SelectBinder::BindKeys() {
  std::vector<const Node*> items;
  for (const Node* item : Nodes(select_.group_clause, select_.n_group_clause)) {
    const bool is_list =
        item->node_case == PG_QUERY__NODE__NODE_ROW_EXPR && item->row_expr->n_args > 0;
    for (const Node* part :
         is_list ? Nodes(item->row_expr->args, item->row_expr->n_args) : Nodes()) {
      items.push_back(part);
    }
    if (!is_list) items.push_back(item);
  }
  for (const Node* item : items) {
    REACHDB_ASSIGN(Expr key, BindKey(*item));
    REACHDB_TRY(scope_.binder.Charge(key, key.span));
    REACHDB_TRY(scope_.binder.CheckDepth(keys_.size(), key.span));
    if (!own_.contains(key.variable)) {
      keys_.push_back(scope_.binder.NewVariable("key"));
      computed_keys_.push_back({keys_.back(), std::move(key)});
    } else if (std::ranges::count(keys_, key.variable) == 0) {
      keys_.push_back(key.variable);
    }
  }
  return {};
}

// For ORDER BY and DISTINCT ON, where a name means a column of the result first.
Result<std::string> SelectBinder::BindSortValue(const Node& item) {
  const Span span = scope_.locator().Of(item);
  REACHDB_ASSIGN(std::optional<size_t> named, BindOrdinal(item, shown_, scope_.locator()));
  if (const std::optional<std::string> name = BareName(item)) {
    REACHDB_ASSIGN(named, FindTarget(*name, span));
  }
  if (named) return targets_[*named].variable;

  Target extra{"order", &item};
  REACHDB_TRY(BindTarget(extra, after_grouping_));
  for (const Target& target : targets_) {
    if (SameExpression(target.value.expr, extra.value.expr)) return target.variable;
  }
  if (HasPlainDistinct()) {
    return ErrorAt(span, "with DISTINCT, ORDER BY can use only the selected columns");
  }
  REACHDB_TRY(scope_.binder.CheckDepth(targets_.size(), span));
  return targets_.emplace_back(std::move(extra)).variable;
}

Status SelectBinder::BindSorting(Query& query) {
  for (const Node* item : Nodes(select_.sort_clause, select_.n_sort_clause)) {
    REACHDB_ASSIGN(std::string variable, BindSortValue(*item->sort_by->node));
    if (std::ranges::count(query.order, variable, &Ordering::variable) > 0) continue;
    REACHDB_ASSIGN(query.order.emplace_back(),
                   BindOrdering(*item->sort_by, std::move(variable), scope_.locator()));
  }
  if (HasPlainDistinct()) return {};
  for (const Node* item : Nodes(select_.distinct_clause, select_.n_distinct_clause)) {
    REACHDB_ASSIGN(std::string variable, BindSortValue(*item));
    if (std::ranges::count(distinct_on_, variable) == 0)
      distinct_on_.push_back(std::move(variable));
  }
  return {};
}

// A column can be used after grouping if it is a key, or if its table's primary key is.
Status SelectBinder::AdmitColumn(const std::string& variable, Span span) {
  const auto is_key = [&](const std::string& name) { return std::ranges::count(keys_, name) > 0; };
  if (!own_.contains(variable) || is_key(variable)) return {};
  for (const Range& range : scope_.ranges) {
    if (std::ranges::count(range.fields, variable, &Field::variable) > 0 && !range.key.empty() &&
        std::ranges::all_of(range.key, is_key)) {
      keys_.push_back(variable);
      return {};
    }
  }
  return ErrorAt(
      span,
      fmt::format("the column {} is neither grouped nor aggregated", Quoted(ColumnOf(variable))),
      "add it to GROUP BY, or put it in an aggregate such as min");
}

// Rewrites `expr` in terms of the keys.
Status SelectBinder::Regroup(Expr& expr) {
  if (expr.is_constant()) return {};
  for (const Binding& key : computed_keys_) {
    if (!SameExpression(expr, key.value)) continue;
    expr = Expr::Variable(key.variable, expr.span);
    return {};
  }
  for (Expr& argument : expr.arguments) REACHDB_TRY(Regroup(argument));
  return AdmitColumn(expr.variable, expr.span);
}

Result<PlanPtr> SelectBinder::GroupRows(PlanPtr rows) {
  for (Target& target : targets_) REACHDB_TRY(Regroup(target.value.expr));
  for (Expr& condition : having_) REACHDB_TRY(Regroup(condition));
  for (const PlanPtr& subquery : after_grouping_.subqueries) {
    for (const std::string& variable : FreeVariables(*subquery)) {
      REACHDB_TRY(AdmitColumn(variable, scope_.locator().Of(select_.base)));
    }
  }
  REACHDB_ASSIGN(rows, JoinAll(std::move(rows), before_grouping_.subqueries, scope_));
  REACHDB_ASSIGN(rows, JoinAll(std::move(rows), aggregates_.subqueries, scope_));
  rows = Extend(Extend(std::move(rows), computed_keys_), aggregates_.arguments);
  return Group(std::move(rows), keys_, aggregates_.aggregations);
}

Result<Query> SelectBinder::Bind(PlanPtr rows) {
  Query query;
  REACHDB_TRY(ListTargets());
  REACHDB_TRY(BindKeys());
  for (Target& target : targets_) {
    REACHDB_TRY(BindTarget(target, after_grouping_));
    query.fields.push_back({target.name, target.variable, target.value.type});
  }
  if (select_.having_clause != nullptr) {
    REACHDB_ASSIGN(having_.emplace_back(), BindCondition(*select_.having_clause, after_grouping_));
  }
  REACHDB_TRY(BindSorting(query));

  if (!keys_.empty() || !having_.empty() || !aggregates_.aggregations.empty()) {
    if (keys_.empty())
      query.size = having_.empty() ? Query::Size::kOneRow : Query::Size::kAtMostOneRow;
    REACHDB_ASSIGN(rows, GroupRows(std::move(rows)));
  }
  REACHDB_ASSIGN(rows, JoinAll(std::move(rows), after_grouping_.subqueries, scope_));
  std::vector<Binding> outputs;
  for (Target& target : targets_)
    outputs.push_back({target.variable, std::move(target.value.expr)});
  query.plan = Extend(Filter(std::move(rows), std::move(having_)), std::move(outputs));

  if (HasPlainDistinct()) query.plan = Distinct(query.plan, VariablesOf(query.fields));
  if (!distinct_on_.empty()) {
    query.plan = FirstRows(query, distinct_on_, scope_.locator().Of(select_.base), scope_.binder);
  }
  return query;
}

}  // namespace

Result<Query> BindSelect(const Select& select, const Scope& outer) {
  REACHDB_ASSIGN(Tables tables, BindFrom({select.from_clause, select.n_from_clause}, outer));
  const Scope scope{outer.binder, &outer, std::move(tables.ranges), std::move(tables.fields)};
  REACHDB_ASSIGN(PlanPtr rows, Restrict(tables.plan, select.where_clause, scope, "WHERE"));
  return SelectBinder(select, scope).Bind(std::move(rows));
}

}  // namespace reachdb::sql
