#include "lang/sql/expressions.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "rules/operators.h"

namespace reachdb::sql {
namespace {

std::vector<Expr> ExpressionsOf(Scalars scalars) {
  std::vector<Expr> expressions;
  for (Scalar& scalar : scalars) expressions.push_back(std::move(scalar.expr));
  return expressions;
}

// The parser passes any number that is not a 32-bit integer as its text.
Result<Scalar> BindLongNumber(std::string_view text, Span span) {
  std::optional<Value> number = ParseNumber(text);
  if (!number) {
    return ErrorAt(span, fmt::format("the number {} is out of range", Quoted(text)),
                   "integers have 64 bits, and floats end near 1.8e308");
  }
  const bool is_whole = text.find_first_of(".eE") == std::string_view::npos;
  return Scalar{Expr::Constant(*std::move(number), span), is_whole ? kIntegerType : kNumericType};
}

Result<Scalar> BindLiteral(const PgQuery__AConst& literal, const Site& site) {
  const Span span = site.At(literal.location);
  switch (literal.val_case) {
    case PG_QUERY__A__CONST__VAL_IVAL:
      return ScalarOf(Value(literal.ival->ival), span);
    case PG_QUERY__A__CONST__VAL_FVAL:
      return BindLongNumber(literal.fval->fval, span);
    case PG_QUERY__A__CONST__VAL_BOOLVAL:
      return Scalar{Expr::Constant(Truth(literal.boolval->boolval != 0), span), kBooleanType};
    case PG_QUERY__A__CONST__VAL_SVAL:
      return ScalarOf(Value(literal.sval->sval), span);
    case PG_QUERY__A__CONST__VAL_BSVAL:
      return Unsupported(span, "a bit string");
    default:
      return ScalarOf(Value(), span);
  }
}

Result<Scalar> BindColumn(const PgQuery__ColumnRef& column, const Site& site) {
  const Span span = site.At(column.location);
  if (column.fields[column.n_fields - 1]->node_case == PG_QUERY__NODE__NODE_A_STAR) {
    return Unsupported(span, "`*` inside an expression", "name a column");
  }
  return site.scope.Resolve(Words({column.fields, column.n_fields}), span);
}

Result<Scalar> BindConnective(const PgQuery__BoolExpr& node, Site& site) {
  std::vector<Expr> operands;
  for (const Node* operand : Nodes(node.args, node.n_args)) {
    REACHDB_ASSIGN(operands.emplace_back(), BindCondition(*operand, site));
  }
  if (node.boolop == PG_QUERY__BOOL_EXPR_TYPE__NOT_EXPR) {
    return Scalar{Not(std::move(operands[0])), kBooleanType};
  }
  const Op op = node.boolop == PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR ? Op::kAnd : Op::kOr;
  return Scalar{Chain(op, std::move(operands)), kBooleanType};
}

Result<Scalar> BindNullTest(const PgQuery__NullTest& test, Site& site) {
  REACHDB_ASSIGN(Scalars fields, BindRow(*test.arg, site));
  const bool wants_null = test.nulltesttype == PG_QUERY__NULL_TEST_TYPE__IS_NULL;
  std::vector<Expr> tests;
  for (Scalar& field : fields) {
    if (field.type == kRowType) return Unsupported(site.At(test.location), "IS NULL on a record");
    tests.push_back(wants_null ? IsNull(std::move(field.expr)) : IsNotNull(std::move(field.expr)));
  }
  return Scalar{Chain(Op::kAnd, std::move(tests)), kBooleanType};
}

Result<Scalar> BindBooleanTest(const PgQuery__BooleanTest& test, Site& site) {
  REACHDB_ASSIGN(Expr operand, BindCondition(*test.arg, site));
  // The tests come in pairs, plain then negated, for true, false and unknown.
  const int index = test.booltesttype - PG_QUERY__BOOL_TEST_TYPE__IS_TRUE;
  return Scalar{Call(index % 2 == 0 ? Op::kSame : Op::kDistinct, site.At(test.location),
                     std::move(operand), index < 4 ? Boolean(index < 2) : Null()),
                kBooleanType};
}

// `results` has one more than `conditions`, for when none is true.
Expr FirstThatHolds(std::vector<Expr> conditions, Scalars results) {
  Expr chosen = std::move(results.back().expr);
  for (size_t i = conditions.size(); i-- > 0;) {
    chosen = If(std::move(conditions[i]), std::move(results[i].expr), std::move(chosen));
  }
  return chosen;
}

Result<Expr> BindWhen(const PgQuery__CaseWhen& when, const Scalars& subject, Site& site) {
  if (subject.empty()) return BindCondition(*when.expr, site);
  REACHDB_ASSIGN(Scalars value, BindRow(*when.expr, site));
  REACHDB_ASSIGN(Expr match,
                 Compare(Op::kEqual, subject, std::move(value), site.At(when.location)));
  REACHDB_TRY(site.scope.binder.Charge(match, site.At(when.location)));
  return match;
}

Result<Scalar> BindCase(const PgQuery__CaseExpr& node, Site& site) {
  const Span span = site.At(node.location);
  REACHDB_TRY(site.scope.binder.CheckDepth(node.n_args, span));
  Scalars subject;
  if (node.arg != nullptr) {
    REACHDB_ASSIGN(subject, BindRow(*node.arg, site));
  }
  std::vector<Expr> conditions;
  Scalars results;
  for (const Node* when : Nodes(node.args, node.n_args)) {
    REACHDB_ASSIGN(conditions.emplace_back(), BindWhen(*when->case_when, subject, site));
    REACHDB_ASSIGN(results.emplace_back(), BindExpression(*when->case_when->result, site));
  }
  results.push_back(ScalarOf(Value(), span));
  if (node.defresult != nullptr) {
    REACHDB_ASSIGN(results.back(), BindExpression(*node.defresult, site));
  }
  REACHDB_ASSIGN(const Type type, Unify(results, "CASE", span));
  return Scalar{FirstThatHolds(std::move(conditions), std::move(results)), type};
}

Result<Scalar> BindCoalesce(const PgQuery__CoalesceExpr& node, Site& site) {
  const Span span = site.At(node.location);
  REACHDB_TRY(site.scope.binder.CheckDepth(node.n_args, span));
  REACHDB_ASSIGN(Scalars choices, BindExpressions({node.args, node.n_args}, site));
  REACHDB_ASSIGN(const Type type, Unify(choices, "COALESCE", span));
  std::vector<Expr> conditions;
  for (size_t i = 0; i + 1 < choices.size(); ++i) conditions.push_back(IsNotNull(choices[i].expr));
  return Scalar{FirstThatHolds(std::move(conditions), std::move(choices)), type};
}

Result<Scalar> BindLeastOrGreatest(const PgQuery__MinMaxExpr& node, Site& site) {
  const Span span = site.At(node.location);
  const bool greatest = node.op == PG_QUERY__MIN_MAX_OP__IS_GREATEST;
  REACHDB_ASSIGN(Scalars values, BindExpressions({node.args, node.n_args}, site));
  REACHDB_ASSIGN(const Type type, Unify(values, greatest ? "GREATEST" : "LEAST", span));
  if (values.size() == 2) {
    // Spelt out, so that aggregate selection can see that it keeps order.
    const Expr& a = values[0].expr;
    const Expr& b = values[1].expr;
    return Scalar{
        If(IsNull(a), b, If(IsNull(b), a, Call(greatest ? Op::kGreatest : Op::kLeast, span, a, b))),
        type};
  }
  return Scalar{Folded(Expr::Call(greatest ? kGreatestKnown : kLeastKnown,
                                  ExpressionsOf(std::move(values)), span)),
                type};
}

Result<Scalar> BindArray(const PgQuery__AArrayExpr& node, Site& site) {
  const Span span = site.At(node.location);
  REACHDB_ASSIGN(Scalars elements, BindExpressions({node.elements, node.n_elements}, site));
  REACHDB_ASSIGN(const Type type, Unify(elements, "ARRAY", span));
  if (type.is_array) return Unsupported(span, "an array of arrays", "use an array of ROW(...)");
  return Scalar{Folded(Expr::Call(Op::kList, ExpressionsOf(std::move(elements)), span)),
                node.n_elements == 0 ? kUnknownType.array() : type.array()};
}

Result<Scalar> BindRecord(const PgQuery__RowExpr& node, Site& site) {
  REACHDB_ASSIGN(Scalars fields, BindExpressions({node.args, node.n_args}, site));
  return Scalar{
      Folded(Expr::Call(Op::kList, ExpressionsOf(std::move(fields)), site.At(node.location))),
      kRowType};
}

Result<Expr> BindPosition(const Node* position, int64_t if_absent, Site& site) {
  if (position == nullptr) return Expr::Constant(if_absent);
  REACHDB_ASSIGN(Scalar scalar, BindExpression(*position, site));
  return Coerce(std::move(scalar), kIntegerType, "a subscript");
}

Result<Scalar> BindSubscript(const PgQuery__AIndirection& node, Site& site) {
  const Span span = site.scope.locator().Of(node.base);
  if (node.n_indirection > 1) return Unsupported(span, "more than one subscript");
  if (node.indirection[0]->node_case != PG_QUERY__NODE__NODE_A_INDICES) {
    return Unsupported(span, "selecting a field of a record", "keep the field in its own column");
  }
  const PgQuery__AIndices& indices = *node.indirection[0]->a_indices;
  REACHDB_ASSIGN(Scalar operand, BindExpression(*node.arg, site));
  const Type type = operand.type;
  REACHDB_ASSIGN(Expr array, Coerce(std::move(operand), kAnyType.array(), "a subscript"));
  REACHDB_ASSIGN(Expr last, BindPosition(indices.uidx, INT64_MAX, site));
  if (indices.is_slice == 0) {
    return Scalar{Call(kElement, span, std::move(array), std::move(last)), type.element()};
  }
  REACHDB_ASSIGN(Expr first, BindPosition(indices.lidx, 1, site));
  return Scalar{Call(kSlice, span, std::move(array), std::move(first), std::move(last)), type};
}

Result<Scalar> BindCast(const PgQuery__TypeCast& cast, Site& site) {
  REACHDB_ASSIGN(const DeclaredType type, BindType(*cast.type_name, site.scope.locator()));
  REACHDB_ASSIGN(Scalar operand, BindExpression(*cast.arg, site));
  const Span span = operand.expr.span;
  return Cast(std::move(operand), type, span);
}

Result<Scalar> BindByKind(const Node& node, Site& site) {
  switch (node.node_case) {
    case PG_QUERY__NODE__NODE_A_CONST:
      return BindLiteral(*node.a_const, site);
    case PG_QUERY__NODE__NODE_COLUMN_REF:
      return BindColumn(*node.column_ref, site);
    case PG_QUERY__NODE__NODE_A_EXPR:
      return BindOperator(*node.a_expr, site);
    case PG_QUERY__NODE__NODE_BOOL_EXPR:
      return BindConnective(*node.bool_expr, site);
    case PG_QUERY__NODE__NODE_NULL_TEST:
      return BindNullTest(*node.null_test, site);
    case PG_QUERY__NODE__NODE_BOOLEAN_TEST:
      return BindBooleanTest(*node.boolean_test, site);
    case PG_QUERY__NODE__NODE_CASE_EXPR:
      return BindCase(*node.case_expr, site);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
      return BindCoalesce(*node.coalesce_expr, site);
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
      return BindLeastOrGreatest(*node.min_max_expr, site);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
      return BindArray(*node.a_array_expr, site);
    case PG_QUERY__NODE__NODE_ROW_EXPR:
      return BindRecord(*node.row_expr, site);
    case PG_QUERY__NODE__NODE_A_INDIRECTION:
      return BindSubscript(*node.a_indirection, site);
    case PG_QUERY__NODE__NODE_TYPE_CAST:
      return BindCast(*node.type_cast, site);
    case PG_QUERY__NODE__NODE_FUNC_CALL:
      return BindCall(*node.func_call, site);
    case PG_QUERY__NODE__NODE_SUB_LINK:
      return BindSublink(*node.sub_link, site);
    default:
      return site.scope.locator().Refuse(node);
  }
}

}  // namespace

Result<Scalar> BindExpression(const Node& node, Site& site) {
  Result<Scalar> scalar = BindByKind(node, site);
  if (!scalar.ok()) return scalar;
  if (scalar->expr.span.source == nullptr) scalar->expr.span = site.scope.locator().Of(node);
  REACHDB_TRY(site.scope.binder.Charge(scalar->expr, scalar->expr.span));
  return scalar;
}

Result<Scalars> BindExpressions(Nodes nodes, Site& site) {
  Scalars scalars;
  for (const Node* node : nodes) {
    REACHDB_ASSIGN(scalars.emplace_back(), BindExpression(*node, site));
  }
  return scalars;
}

Result<Scalars> BindRow(const Node& node, Site& site) {
  if (node.node_case == PG_QUERY__NODE__NODE_ROW_EXPR && node.row_expr->n_args > 0) {
    REACHDB_TRY(
        site.scope.binder.CheckDepth(node.row_expr->n_args, site.At(node.row_expr->location)));
    return BindExpressions({node.row_expr->args, node.row_expr->n_args}, site);
  }
  Scalars row(1);
  REACHDB_ASSIGN(row[0], BindExpression(node, site));
  return row;
}

Result<Expr> BindCondition(const Node& node, Site& site) {
  REACHDB_ASSIGN(Scalar scalar, BindExpression(node, site));
  return Coerce(std::move(scalar), kBooleanType, "a condition");
}

// A constant leaves no terms behind, so a script may hold any number of them.
Result<Value> BindConstant(const Node& node, const Scope& scope, std::string_view clause,
                           const DeclaredType& type) {
  Site site{scope, clause};
  const size_t terms_before = scope.binder.terms;
  REACHDB_ASSIGN(Scalar scalar, BindExpression(node, site));
  scope.binder.terms = terms_before;
  const Span span = scalar.expr.span;
  VariableSet variables;
  Collect(scalar.expr, variables);
  if (!variables.empty()) {
    return Unsupported(span, fmt::format("a column or a subquery in {}", clause),
                       "write a constant");
  }
  REACHDB_ASSIGN(scalar, Cast(std::move(scalar), type, span));
  return EvaluateConstant(scalar.expr);
}

Result<DeclaredType> BindType(const PgQuery__TypeName& name, const Locator& locator) {
  const Span span = locator.At(name.location);
  REACHDB_TRY(
      locator.RefuseOtherFields(name.base, {"names", "typmods", "typemod", "array_bounds"}));
  REACHDB_ASSIGN(const std::string word,
                 locator.Unqualified({name.names, name.n_names}, name.location));
  const std::optional<Type> type = TypeNamed(word);
  if (!type) {
    return Unsupported(span, "the type " + Quoted(word),
                       "there are integer, numeric, double precision, text, boolean and arrays of "
                       "them; a date can be text or a number");
  }
  if (name.n_array_bounds > 1) return Unsupported(span, "an array of arrays");

  std::vector<int64_t> modifiers;
  for (const Node* modifier : Nodes(name.typmods, name.n_typmods)) {
    if (modifier->node_case != PG_QUERY__NODE__NODE_A_CONST ||
        modifier->a_const->val_case != PG_QUERY__A__CONST__VAL_IVAL) {
      return ErrorAt(span, "the size of a type must be an integer");
    }
    modifiers.push_back(modifier->a_const->ival->ival);
  }
  DeclaredType declared{name.n_array_bounds > 0 ? type->array() : *type};
  if (modifiers.empty()) return declared;
  if (declared.type == kTextType && modifiers.size() == 1 && modifiers[0] > 0) {
    declared.length = modifiers[0];
  } else if (declared.type == kNumericType && modifiers.size() <= 2) {
    declared.scale = modifiers.size() == 2 ? modifiers[1] : 0;
  } else {
    return Unsupported(span, "this size for " + NameOf(declared.type), "leave the size out");
  }
  return declared;
}

}  // namespace reachdb::sql
