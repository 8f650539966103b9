#include "lang/sql/tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

using Constraint = PgQuery__Constraint;
using Columns = std::vector<size_t>;

Result<Columns> FindColumns(const Definition& table, const std::vector<std::string>& names,
                            Span span) {
  Columns columns;
  for (const std::string& name : names) {
    REACHDB_ASSIGN(const Field* field, FindField(table.fields, name, span));
    if (field == nullptr)
      return ErrorAt(span, fmt::format("{} has no column {}", Quoted(table.name), Quoted(name)));
    const size_t column = field - table.fields.data();
    if (std::ranges::count(columns, column) > 0) {
      return ErrorAt(span, fmt::format("the column {} is named twice", Quoted(name)));
    }
    columns.push_back(column);
  }
  return columns;
}

// Text that is too long is refused by the table's constraint, where a cast would cut it.
Result<Value> BindAssigned(const Node& node, const TableColumn& column, Binder& binder,
                           std::string_view clause) {
  return BindConstant(node, Scope{binder}, clause,
                      {.type = column.declared.type, .scale = column.declared.scale});
}

bool IsSerial(const PgQuery__TypeName& type) {
  const std::string name = Words({type.names, type.n_names})[0];
  return type.n_array_bounds == 0 &&
         (name == "serial" || name == "bigserial" || name == "smallserial");
}

class TableBinder {
 public:
  TableBinder(Binder& binder, Definition& table) : binder_(binder), table_(table) {}

  Result<CreatedTable> Bind(Nodes elements);

 private:
  Status AddColumn(const PgQuery__ColumnDef& column);
  Status AddConstraint(const Constraint& constraint, Columns columns);
  Status SetKey(const Columns& columns, Span span);
  Status AddCheck(const Node& condition, Span span);
  void AddUnique(const Columns& columns, Span span);
  Status AddReference(const Constraint& constraint, const Columns& columns, Span span);
  void ForbidWhatTypesExclude();
  void ForbidRows(Expr condition, std::string_view why, Span span);
  Violation ViolationOf(PlanPtr rows, Expr fault, Span span);
  Expr Fault(std::string_view why, Span span) const;

  PlanPtr Rows() const { return Scan(table_, VariablesOf(table_.fields), table_.span); }
  Expr ValueIn(size_t column) const { return ScalarOf(table_.fields[column]).expr; }

  Binder& binder_;
  Definition& table_;
  CatalogEntry* entry_ = nullptr;
  std::vector<TableColumn> columns_;
  // What one row can break, tested in one pass over the table.
  std::vector<Expr> row_conditions_;
  std::vector<Expr> row_faults_;
  std::vector<Violation> violations_;
};

Expr TableBinder::Fault(std::string_view why, Span span) const {
  std::vector<Expr> arguments = {
      Expr::Constant(fmt::format("a row of {} {}", Quoted(table_.name), why)),
      Expr::Constant("correct the row, or loosen the table's definition")};
  for (const Field& field : table_.fields) arguments.push_back(ScalarOf(field).expr);
  return Expr::Call(kFail, std::move(arguments), span);
}

Violation TableBinder::ViolationOf(PlanPtr rows, Expr fault, Span span) {
  const std::string variable = binder_.NewVariable("fault");
  return {Extend(std::move(rows), {{variable, std::move(fault)}}), variable, span};
}

void TableBinder::ForbidRows(Expr condition, std::string_view why, Span span) {
  row_faults_.push_back(If(condition, Fault(why, span), Boolean(false)));
  row_conditions_.push_back(std::move(condition));
}

Status TableBinder::AddColumn(const PgQuery__ColumnDef& column) {
  const Span span = binder_.locator.At(column.location);
  REACHDB_TRY(binder_.locator.RefuseOtherFields(
      column.base, {"colname", "type_name", "is_local", "constraints"}));
  REACHDB_TRY(binder_.CheckDepth(table_.fields.size(), span));
  REACHDB_ASSIGN(const Field* earlier, FindField(table_.fields, column.colname, span));
  if (earlier != nullptr)
    return ErrorAt(span, fmt::format("the column {} is named twice", Quoted(column.colname)));
  TableColumn& added = columns_.emplace_back();
  if (IsSerial(*column.type_name)) {
    added = {.declared = {kIntegerType}, .last_serial = 0, .nullable = false};
  } else {
    REACHDB_ASSIGN(added.declared, BindType(*column.type_name, binder_.locator));
  }
  table_.fields.push_back(binder_.NewField(column.colname, added.declared.type));
  return {};
}

Status TableBinder::SetKey(const Columns& columns, Span span) {
  if (!entry_->key.empty()) return ErrorAt(span, Quoted(table_.name) + " has two primary keys");
  entry_->key = columns;
  for (const size_t column : columns) entry_->columns[column].nullable = false;
  return {};
}

Status TableBinder::AddCheck(const Node& condition, Span span) {
  const Scope scope{binder_, nullptr, {{table_.name, table_.fields}}, table_.fields};
  Site site{scope, "CHECK"};
  REACHDB_ASSIGN(Expr holds, BindCondition(condition, site));
  if (!site.subqueries.empty()) return ErrorAt(span, "a subquery is not allowed in CHECK");
  ForbidRows(Not(std::move(holds)), "fails a CHECK", span);
  return binder_.Charge(row_faults_.back(), span);
}

void TableBinder::AddUnique(const Columns& columns, Span span) {
  const Fields other = binder_.NewFields(table_.fields);
  std::vector<Expr> conditions;
  std::vector<Expr> differences;
  for (size_t column = 0; column < other.size(); ++column) {
    const bool is_unique = std::ranges::count(columns, column) > 0;
    (is_unique ? conditions : differences)
        .push_back(Call(is_unique ? Op::kEqual : Op::kDistinct, span, ValueIn(column),
                        ScalarOf(other[column]).expr));
  }
  if (differences.empty()) return;  // A table is a set.
  conditions.push_back(Chain(Op::kOr, std::move(differences)));
  violations_.push_back(ViolationOf(
      Filter(Join(Rows(), Scan(table_, VariablesOf(other), span)), std::move(conditions)),
      Fault("repeats a UNIQUE value", span), span));
}

Status TableBinder::AddReference(const Constraint& constraint, const Columns& columns, Span span) {
  for (const std::string_view action : {constraint.fk_upd_action, constraint.fk_del_action}) {
    if (action == "a" || action == "r") continue;
    return Unsupported(span, "CASCADE, SET NULL or SET DEFAULT",
                       "delete the referring rows in the same transaction");
  }
  if (std::string_view(constraint.fk_matchtype) != "s") return Unsupported(span, "MATCH FULL");
  REACHDB_ASSIGN(const std::string name, binder_.locator.NameOf(*constraint.pktable));
  REACHDB_ASSIGN(const CatalogEntry* parent, binder_.Find(name, span));
  REACHDB_ASSIGN(
      Columns targets,
      FindColumns(*parent->definition, Words({constraint.pk_attrs, constraint.n_pk_attrs}), span));
  if (targets.empty()) targets = parent->key;
  if (targets.size() != columns.size()) {
    return ErrorAt(
        span,
        fmt::format("this must refer to {} of {}", Counted(columns.size(), "column"), Quoted(name)),
        "list them after the table's name");
  }
  const Fields fields = binder_.NewFields(parent->definition->fields);
  std::vector<Expr> known;
  std::vector<Expr> matches;
  for (size_t i = 0; i < columns.size(); ++i) {
    known.push_back(IsNotNull(ValueIn(columns[i])));
    REACHDB_ASSIGN(matches.emplace_back(), Compare(Op::kSame, {ScalarOf(table_.fields[columns[i]])},
                                                   {ScalarOf(fields[targets[i]])}, span));
  }
  PlanPtr parents =
      Filter(Scan(*parent->definition, VariablesOf(fields), span), std::move(matches));
  violations_.push_back(
      ViolationOf(Join(Filter(Rows(), std::move(known)), std::move(parents), Plan::Kind::kAntiJoin),
                  Fault("REFERENCES no row of " + Quoted(name), span), span));
  return {};
}

// `columns` holds the one that the constraint follows, if any.
Status TableBinder::AddConstraint(const Constraint& constraint, Columns columns) {
  const Span span = binder_.locator.At(constraint.location);
  REACHDB_TRY(binder_.locator.RefuseOtherFields(
      constraint.base,
      {"contype", "conname", "raw_expr", "keys", "pktable", "fk_attrs", "pk_attrs", "fk_matchtype",
       "fk_upd_action", "fk_del_action", "initially_valid", "generated_when"}));
  REACHDB_TRY(binder_.Charge(table_.fields.size(), span));
  if (columns.empty()) {
    const Nodes names = constraint.n_keys > 0 ? Nodes(constraint.keys, constraint.n_keys)
                                              : Nodes(constraint.fk_attrs, constraint.n_fk_attrs);
    REACHDB_ASSIGN(columns, FindColumns(table_, Words(names), span));
  }
  TableColumn& column = entry_->columns[columns.empty() ? 0 : columns[0]];
  switch (constraint.contype) {
    case PG_QUERY__CONSTR_TYPE__CONSTR_NULL:
      return {};
    case PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY:
      if (column.declared.type != kIntegerType)
        return ErrorAt(span, "an identity must be an integer");
      column.last_serial = 0;
      [[fallthrough]];
    case PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL:
      column.nullable = false;
      return {};
    case PG_QUERY__CONSTR_TYPE__CONSTR_DEFAULT: {
      REACHDB_ASSIGN(column.fallback,
                     BindAssigned(*constraint.raw_expr, column, binder_, "DEFAULT"));
      return {};
    }
    case PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY:
      return SetKey(columns, span);
    case PG_QUERY__CONSTR_TYPE__CONSTR_CHECK:
      return AddCheck(*constraint.raw_expr, span);
    case PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE:
      AddUnique(columns, span);
      return {};
    case PG_QUERY__CONSTR_TYPE__CONSTR_FOREIGN:
      return AddReference(constraint, columns, span);
    case PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED:
      return Unsupported(span, "a GENERATED column", "compute it in a view");
    default:
      return Unsupported(span, "DEFERRABLE or INITIALLY",
                         "constraints are always checked when a transaction ends");
  }
}

void TableBinder::ForbidWhatTypesExclude() {
  for (size_t index = 0; index < entry_->columns.size(); ++index) {
    const TableColumn& column = entry_->columns[index];
    const std::string name = Quoted(table_.fields[index].name);
    const Expr value = ValueIn(index);
    const Span span = table_.span;
    if (!column.nullable)
      ForbidRows(IsNull(value), "has null in the NOT NULL column " + name, span);
    if (const std::optional<int64_t> length = column.declared.length) {
      ForbidRows(
          Call(Op::kGreater, span, Call(functions::kLength, span, value), Expr::Constant(*length)),
          fmt::format("has more than {} in {}", Counted(*length, "character"), name), span);
    }
    if (column.declared.type == kBooleanType) {
      ForbidRows(Call(Op::kAnd, span, Call(Op::kNotEqual, span, value, Boolean(true)),
                      Call(Op::kNotEqual, span, value, Boolean(false))),
                 "has neither `true` nor `false` in " + name, span);
    }
  }
}

Result<CreatedTable> TableBinder::Bind(Nodes elements) {
  std::vector<std::pair<const Constraint*, Columns>> constraints;
  for (const Node* element : elements) {
    if (element->node_case == PG_QUERY__NODE__NODE_CONSTRAINT) {
      constraints.emplace_back(element->constraint, Columns());
      continue;
    }
    if (element->node_case != PG_QUERY__NODE__NODE_COLUMN_DEF)
      return Unsupported(table_.span, "LIKE in CREATE TABLE");
    REACHDB_TRY(AddColumn(*element->column_def));
    for (const Node* constraint :
         Nodes(element->column_def->constraints, element->column_def->n_constraints)) {
      constraints.emplace_back(constraint->constraint, Columns{columns_.size() - 1});
    }
  }
  if (columns_.empty()) return Unsupported(table_.span, "a table of no columns");
  REACHDB_ASSIGN(entry_, binder_.Add({.definition = &table_, .columns = columns_}));
  // The key comes first, since the table may refer to itself.
  for (const bool keys : {true, false}) {
    for (const auto& [constraint, columns] : constraints) {
      if (keys != (constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY)) continue;
      REACHDB_TRY(AddConstraint(*constraint, columns));
    }
  }
  ForbidWhatTypesExclude();
  if (!row_conditions_.empty()) {
    violations_.push_back(ViolationOf(Filter(Rows(), {Chain(Op::kOr, std::move(row_conditions_))}),
                                      Chain(Op::kOr, std::move(row_faults_)), table_.span));
  }
  return CreatedTable{entry_, std::move(violations_)};
}

Result<Row> BindInsertedRow(Nodes values, const Columns& targets, CatalogEntry& table,
                            Binder& binder) {
  std::vector<const Node*> given(table.columns.size());
  for (size_t i = 0; i < values.size(); ++i) given[targets[i]] = values[i];
  Row row;
  for (TableColumn& column : table.columns) {
    const Node* value = given[row.size()];
    if (value == nullptr || value->node_case == PG_QUERY__NODE__NODE_SET_TO_DEFAULT) {
      row.push_back(column.last_serial ? Value(++*column.last_serial) : column.fallback);
    } else {
      REACHDB_ASSIGN(row.emplace_back(), BindAssigned(*value, column, binder, "INSERT"));
    }
  }
  return row;
}

Result<Columns> BindInsertedColumns(const PgQuery__InsertStmt& statement, const Definition& table,
                                    Span span, const Locator& locator) {
  std::vector<std::string> names;
  for (const Node* column : Nodes(statement.cols, statement.n_cols)) {
    REACHDB_TRY(locator.RefuseOtherFields(column->res_target->base, {"name"}));
    names.emplace_back(column->res_target->name);
  }
  if (!names.empty()) return FindColumns(table, names, span);
  Columns all(table.fields.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

}  // namespace

Result<CreatedTable> BindCreateTable(const PgQuery__CreateStmt& statement, Binder& binder) {
  REACHDB_TRY(binder.locator.RefuseOtherFields(statement.base,
                                               {"relation", "table_elts", "if_not_exists"}));
  REACHDB_ASSIGN(std::string name, binder.locator.NameOf(*statement.relation));
  if (statement.if_not_exists != 0 && binder.Has(name)) return CreatedTable{};
  Definition& table =
      binder.NewDefinition({std::move(name), binder.locator.At(statement.relation->location)});
  return TableBinder(binder, table).Bind({statement.table_elts, statement.n_table_elts});
}

Status BindInsert(const PgQuery__InsertStmt& statement, Binder& binder, std::vector<Fact>& facts) {
  const Locator& locator = binder.locator;
  REACHDB_TRY(locator.RefuseOtherFields(statement.base, {"relation", "cols", "select_stmt"}));
  const Span span = locator.At(statement.relation->location);
  REACHDB_ASSIGN(const std::string name, locator.NameOf(*statement.relation));
  REACHDB_ASSIGN(CatalogEntry * table, binder.Find(name, span));
  if (table->definition->plan != nullptr) {
    return ErrorAt(span, Quoted(name) + " is a view", "insert into the tables that it reads");
  }
  if (statement.select_stmt == nullptr)
    return Unsupported(span, "DEFAULT VALUES", "write VALUES (DEFAULT)");
  const PgQuery__SelectStmt& select = *statement.select_stmt->select_stmt;
  if (select.n_values_lists == 0) {
    return Unsupported(locator.Of(select.base), "INSERT from a query",
                       "use CREATE VIEW, which also stays current");
  }
  REACHDB_TRY(locator.RefuseOtherFields(select.base, {"values_lists"}));
  REACHDB_ASSIGN(const Columns targets,
                 BindInsertedColumns(statement, *table->definition, span, locator));

  // Without a list of columns, the last may be left out, but of every row alike.
  const size_t width = statement.n_cols > 0
                           ? targets.size()
                           : std::min(targets.size(), select.values_lists[0]->list->n_items);
  for (const Node* row : Nodes(select.values_lists, select.n_values_lists)) {
    const Nodes values(row->list->items, row->list->n_items);
    Fact fact{table->definition->name, {}, locator.Of(*row)};
    if (values.size() != width) {
      return ErrorAt(fact.span,
                     fmt::format("this row has {} for {}", Counted(values.size(), "value"),
                                 Counted(width, "column")));
    }
    REACHDB_ASSIGN(fact.row, BindInsertedRow(values, targets, *table, binder));
    facts.push_back(std::move(fact));
  }
  return {};
}

}  // namespace reachdb::sql
