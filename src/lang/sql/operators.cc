#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/expressions.h"
#include "lang/sql/functions.h"
#include "lang/sql/logic.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

struct NamedOp {
  std::string_view name;
  Op op;
  Op other;  // A comparison's opposite; an arithmetic operator's form for floats.
};

constexpr auto kComparisons = std::to_array<NamedOp>({
    {"=", Op::kEqual, Op::kNotEqual},
    {"<>", Op::kNotEqual, Op::kEqual},
    {"<", Op::kLess, Op::kGreaterOrEqual},
    {"<=", Op::kLessOrEqual, Op::kGreater},
    {">", Op::kGreater, Op::kLessOrEqual},
    {">=", Op::kGreaterOrEqual, Op::kLess},
});

constexpr auto kArithmetic = std::to_array<NamedOp>({
    {"+", Op::kAdd, Op::kFloatAdd},
    {"-", Op::kSubtract, Op::kFloatSubtract},
    {"*", Op::kMultiply, Op::kFloatMultiply},
    {"/", Op::kQuotient, Op::kDivide},
    {"%", Op::kRemainder, Op::kRemainder},
});

struct FunctionOperator {
  std::string_view name;
  const Function* function;
  Type operands;
  Type result;
};

constexpr Type kArrayType{Type::Kind::kAny, true};
constexpr auto kFunctionOperators = std::to_array<FunctionOperator>({
    {"^", &functions::kPower, kFloatType, kFloatType},
    {"&", &functions::kBitAnd, kIntegerType, kIntegerType},
    {"|", &functions::kBitOr, kIntegerType, kIntegerType},
    {"#", &functions::kBitXor, kIntegerType, kIntegerType},
    {"@>", &kContainsAll, kArrayType, kBooleanType},
    {"&&", &kOverlaps, kArrayType, kBooleanType},
});

// Up to this many values of IN are compared by operators, which need no call.
constexpr size_t kMaxInlineChoices = 8;

// One use of an operator.
struct Operation {
  const PgQuery__AExpr& node;
  std::string name;
  Span span;
};

Scalar AsCondition(Expr expr, bool negated = false) {
  return {negated ? Not(std::move(expr)) : std::move(expr), kBooleanType};
}

Error UnknownOperator(const Operation& use) {
  const bool is_regex = use.name.find('~') != std::string::npos;
  return Unsupported(use.span, "the operator " + Quoted(use.name),
                     is_regex           ? "match text with LIKE or ILIKE"
                     : use.name == "==" ? "write `=`"
                                        : "");
}

Result<Scalar> Apply(const FunctionOperator& op, Scalar left, Scalar right, Span span) {
  std::array operands = {std::move(left), std::move(right)};
  if (op.operands.is_array) REACHDB_TRY(Unify(operands, Quoted(op.name), span));
  REACHDB_ASSIGN(Expr first, Coerce(std::move(operands[0]), op.operands, Quoted(op.name)));
  REACHDB_ASSIGN(Expr second, Coerce(std::move(operands[1]), op.operands, Quoted(op.name)));
  return Scalar{Call(*op.function, span, std::move(first), std::move(second)), op.result};
}

Result<Scalar> BindPrefix(const Operation& use, Site& site) {
  REACHDB_ASSIGN(Scalar operand, BindExpression(*use.node.rexpr, site));
  if (use.name == "-" || use.name == "+") {
    return Arithmetic(use.name == "-" ? Op::kSubtract : Op::kAdd, ScalarOf(Value(0), use.span),
                      std::move(operand), use.span, site.scope.binder);
  }
  if (use.name != "~") return UnknownOperator(use);
  REACHDB_ASSIGN(Expr bits, Coerce(std::move(operand), kIntegerType, "`~`"));
  return Scalar{Call(functions::kBitNot, use.span, std::move(bits)), kIntegerType};
}

Result<Scalar> BindComparison(Op op, const Operation& use, Site& site) {
  const bool are_rows = use.node.lexpr->node_case == use.node.rexpr->node_case;
  Scalars left;
  Scalars right;
  REACHDB_ASSIGN(left, are_rows ? BindRow(*use.node.lexpr, site)
                                : BindExpressions({&use.node.lexpr, 1}, site));
  REACHDB_ASSIGN(right, are_rows ? BindRow(*use.node.rexpr, site)
                                 : BindExpressions({&use.node.rexpr, 1}, site));
  REACHDB_ASSIGN(Expr comparison, Compare(op, std::move(left), std::move(right), use.span));
  return AsCondition(std::move(comparison));
}

Result<Scalar> BindInfix(const Operation& use, Site& site) {
  if (const std::optional<Op> op = ComparisonNamed(use.name)) return BindComparison(*op, use, site);
  REACHDB_ASSIGN(Scalar left, BindExpression(*use.node.lexpr, site));
  REACHDB_ASSIGN(Scalar right, BindExpression(*use.node.rexpr, site));
  if (use.name == "||") return Concatenate(std::move(left), std::move(right), use.span);
  if (const auto* op = std::ranges::find(kArithmetic, use.name, &NamedOp::name);
      op != kArithmetic.end()) {
    return Arithmetic(op->op, std::move(left), std::move(right), use.span, site.scope.binder);
  }
  if (use.name == "<@") std::swap(left, right);
  const auto* op = std::ranges::find(kFunctionOperators, use.name == "<@" ? "@>" : use.name,
                                     &FunctionOperator::name);
  if (op == kFunctionOperators.end()) return UnknownOperator(use);
  return Apply(*op, std::move(left), std::move(right), use.span);
}

Expr CompareToAny(Op op, Expr value, Expr array, Span span) {
  return Call(kCompareToAny, span, std::move(value), std::move(array),
              Expr::Constant(static_cast<int64_t>(op)));
}

Result<Scalar> BindArrayComparison(const Operation& use, Site& site, bool all) {
  const std::optional<Op> op = ComparisonNamed(use.name);
  if (!op) return Unsupported(use.span, Quoted(use.name) + " with ANY or ALL", "use a comparison");
  REACHDB_ASSIGN(Scalar value, BindExpression(*use.node.lexpr, site));
  REACHDB_ASSIGN(Scalar array, BindExpression(*use.node.rexpr, site));
  REACHDB_ASSIGN(Type type, CommonType(value.type, array.type.element(), "a comparison", use.span));
  if (type == kUnknownType) type = kTextType;
  REACHDB_ASSIGN(Expr elements, Coerce(std::move(array), type.array(), all ? "ALL" : "ANY"));
  REACHDB_ASSIGN(Expr sought, Coerce(std::move(value), type, "a comparison"));
  return AsCondition(
      CompareToAny(all ? Opposite(*op) : *op, std::move(sought), std::move(elements), use.span),
      all);
}

Result<Expr> BindLongIn(const Operation& use, Nodes choices, Scalar value, Site& site) {
  REACHDB_ASSIGN(Scalars all, BindExpressions(choices, site));
  all.push_back(std::move(value));
  REACHDB_TRY(Unify(all, "IN", use.span));
  std::vector<Expr> elements;
  for (size_t i = 0; i < choices.size(); ++i) elements.push_back(std::move(all[i].expr));
  return CompareToAny(Op::kEqual, std::move(all.back().expr),
                      Folded(Expr::Call(Op::kList, std::move(elements), use.span)), use.span);
}

Result<Scalar> BindIn(const Operation& use, Site& site) {
  const Nodes choices(use.node.rexpr->list->items, use.node.rexpr->list->n_items);
  REACHDB_ASSIGN(Scalars value, BindRow(*use.node.lexpr, site));
  if (value.size() == 1 && choices.size() > kMaxInlineChoices) {
    REACHDB_ASSIGN(Expr found, BindLongIn(use, choices, std::move(value[0]), site));
    return AsCondition(std::move(found), use.name == "<>");
  }
  std::vector<Expr> matches;
  for (const Node* choice : choices) {
    REACHDB_ASSIGN(Scalars row, BindRow(*choice, site));
    REACHDB_ASSIGN(matches.emplace_back(), Compare(Op::kEqual, value, std::move(row), use.span));
    REACHDB_TRY(site.scope.binder.Charge(matches.back(), use.span));
  }
  return AsCondition(Chain(Op::kOr, std::move(matches)), use.name == "<>");
}

Result<Expr> IsBetween(const Scalar& value, const Scalar& low, const Scalar& high, Span span) {
  REACHDB_ASSIGN(Expr above, Compare(Op::kGreaterOrEqual, {value}, {low}, span));
  REACHDB_ASSIGN(Expr below, Compare(Op::kLessOrEqual, {value}, {high}, span));
  return Call(Op::kAnd, span, std::move(above), std::move(below));
}

Result<Scalar> BindBetween(const Operation& use, Site& site) {
  REACHDB_ASSIGN(const Scalar value, BindExpression(*use.node.lexpr, site));
  REACHDB_ASSIGN(const Scalars ends, BindExpressions({use.node.rexpr->list->items, 2}, site));
  REACHDB_ASSIGN(Expr within, IsBetween(value, ends[0], ends[1], use.span));
  if (use.name.ends_with("SYMMETRIC")) {
    REACHDB_ASSIGN(Expr reversed, IsBetween(value, ends[1], ends[0], use.span));
    within = Call(Op::kOr, use.span, std::move(within), std::move(reversed));
  }
  return AsCondition(std::move(within), use.name.starts_with("NOT"));
}

Result<Scalar> BindLike(const Operation& use, Site& site) {
  std::vector<Node*> operands = {use.node.lexpr, use.node.rexpr};
  // The parser makes `p ESCAPE e` a call.
  if (use.node.rexpr->node_case == PG_QUERY__NODE__NODE_FUNC_CALL) {
    const PgQuery__FuncCall& call = *use.node.rexpr->func_call;
    if (Words({call.funcname, call.n_funcname}).back() == "like_escape" && call.n_args == 2) {
      operands = {use.node.lexpr, call.args[0], call.args[1]};
    }
  }
  REACHDB_ASSIGN(Scalars scalars, BindExpressions(operands, site));
  scalars.resize(3, ScalarOf(Value("\\"), use.span));
  std::vector<Expr> texts;
  for (Scalar& scalar : scalars) {
    REACHDB_ASSIGN(Expr text, Coerce(std::move(scalar), kTextType, "LIKE"));
    const bool ignores_case = use.node.kind == PG_QUERY__A__EXPR__KIND__AEXPR_ILIKE;
    texts.push_back(ignores_case ? Call(functions::kLower, use.span, std::move(text))
                                 : std::move(text));
  }
  return AsCondition(Folded(Expr::Call(kLike, std::move(texts), use.span)),
                     use.name.starts_with('!'));
}

Result<Scalar> BindNullIf(const Operation& use, Site& site) {
  const std::array operands = {use.node.lexpr, use.node.rexpr};
  REACHDB_ASSIGN(Scalars values, BindExpressions(operands, site));
  REACHDB_ASSIGN(const Type type, Unify(values, "NULLIF", use.span));
  Expr equal = Call(Op::kEqual, use.span, values[0].expr, std::move(values[1].expr));
  return Scalar{If(std::move(equal), Null(), std::move(values[0].expr)), type};
}

Result<Expr> CompareValues(Op op, Scalar left, Scalar right, Span span) {
  std::array sides = {std::move(left), std::move(right)};
  REACHDB_TRY(Unify(sides, "a comparison", span));
  return Call(op, span, std::move(sides[0].expr), std::move(sides[1].expr));
}

// The first pair of fields that differ decides.
Result<Expr> OrderRows(Op op, Scalars left, Scalars right, Span span) {
  const Op strict = op == Op::kLess || op == Op::kLessOrEqual ? Op::kLess : Op::kGreater;
  REACHDB_ASSIGN(Expr rest,
                 CompareValues(op, std::move(left.back()), std::move(right.back()), span));
  for (size_t i = left.size() - 1; i-- > 0;) {
    REACHDB_ASSIGN(Expr tie, CompareValues(Op::kEqual, left[i], right[i], span));
    REACHDB_ASSIGN(Expr decided, CompareValues(strict, left[i], right[i], span));
    rest = If(std::move(tie), std::move(rest), std::move(decided));
  }
  return rest;
}

// `operand` as one side of a concatenation of arrays of `element`.
Result<Expr> AsArray(Scalar operand, Type element) {
  const Value& literal = operand.expr.constant;
  const bool spells_array = operand.type == kUnknownType && operand.expr.is_constant() &&
                            (literal.is_null() || literal.string().starts_with('{'));
  if (operand.type.is_array || spells_array)
    return Coerce(std::move(operand), element.array(), "`||`");
  const Span span = operand.expr.span;
  REACHDB_ASSIGN(Expr value, Coerce(std::move(operand), element, "`||`"));
  return Call(Op::kList, span, std::move(value));
}

}  // namespace

std::optional<Op> ComparisonNamed(std::string_view name) {
  const auto* comparison = std::ranges::find(kComparisons, name, &NamedOp::name);
  return comparison == kComparisons.end() ? std::nullopt : std::optional(comparison->op);
}

Op Opposite(Op op) { return std::ranges::find(kComparisons, op, &NamedOp::op)->other; }

Result<Expr> Compare(Op op, Scalars left, Scalars right, Span span) {
  if (left.size() != right.size()) {
    return ErrorAt(span, fmt::format("cannot compare {} with {}", Counted(left.size(), "value"),
                                     right.size()));
  }
  if (op >= Op::kLess && op <= Op::kGreaterOrEqual) {
    return OrderRows(op, std::move(left), std::move(right), span);
  }
  std::vector<Expr> pairs;
  for (size_t i = 0; i < left.size(); ++i) {
    REACHDB_ASSIGN(pairs.emplace_back(),
                   CompareValues(op, std::move(left[i]), std::move(right[i]), span));
  }
  return Chain(op == Op::kEqual || op == Op::kSame ? Op::kAnd : Op::kOr, std::move(pairs));
}

Result<Scalar> Arithmetic(Op op, Scalar left, Scalar right, Span span, Binder& binder) {
  const NamedOp& named = *std::ranges::find(kArithmetic, op, &NamedOp::op);
  Type type = kIntegerType;
  for (const Type side : {left.type, right.type}) {
    if (side.is_number()) type.kind = std::max(type.kind, side.kind);
  }
  const bool is_mixed = type == kIntegerType && (left.type == kAnyType || right.type == kAnyType);
  if (is_mixed && op == Op::kQuotient) {
    return ErrorAt(span, "cannot tell whether this divides integers: a column is empty or mixed",
                   "CAST the operands, or declare the column in CREATE TABLE");
  }
  binder.divides_integers |= op == Op::kQuotient && type == kIntegerType;
  std::vector<Expr> operands;
  for (Scalar* side : {&left, &right}) {
    const Type wanted = side->type == kUnknownType ? type : kFloatType;
    REACHDB_ASSIGN(operands.emplace_back(), Coerce(std::move(*side), wanted, Quoted(named.name)));
  }
  return Scalar{
      Folded(Expr::Call(type == kIntegerType ? op : named.other, std::move(operands), span)),
      is_mixed ? kAnyType : type};
}

Result<Scalar> Concatenate(Scalar left, Scalar right, Span span) {
  if (left.type.is_array || right.type.is_array) {
    REACHDB_ASSIGN(Type element,
                   CommonType(left.type.element(), right.type.element(), "`||`", span));
    if (element == kUnknownType) element = kTextType;
    REACHDB_ASSIGN(Expr front, AsArray(std::move(left), element));
    REACHDB_ASSIGN(Expr back, AsArray(std::move(right), element));
    return Scalar{Call(kJoinArrays, span, std::move(front), std::move(back)), element.array()};
  }
  if (left.type == kRowType || right.type == kRowType) return Unsupported(span, "a record as text");
  if (left.expr.function != &functions::kConcat) {
    return Scalar{Call(functions::kConcat, span, std::move(left.expr), std::move(right.expr)),
                  kTextType};
  }
  left.expr.arguments.push_back(std::move(right.expr));
  return left;
}

Result<Scalar> BindOperator(const PgQuery__AExpr& node, Site& site) {
  REACHDB_ASSIGN(std::string name,
                 site.scope.locator().Unqualified({node.name, node.n_name}, node.location));
  const Operation use{node, std::move(name), site.At(node.location)};
  switch (node.kind) {
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP:
      return node.lexpr == nullptr ? BindPrefix(use, site) : BindInfix(use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY:
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL:
      return BindArrayComparison(use, site, node.kind == PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL);
    case PG_QUERY__A__EXPR__KIND__AEXPR_DISTINCT:
      return BindComparison(Op::kDistinct, use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_DISTINCT:
      return BindComparison(Op::kSame, use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF:
      return BindNullIf(use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_IN:
      return BindIn(use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_LIKE:
    case PG_QUERY__A__EXPR__KIND__AEXPR_ILIKE:
      return BindLike(use, site);
    case PG_QUERY__A__EXPR__KIND__AEXPR_SIMILAR:
      return Unsupported(use.span, "SIMILAR TO", "match text with LIKE or ILIKE");
    default:
      return BindBetween(use, site);
  }
}

}  // namespace reachdb::sql
