#include "rules/printing.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

#include "base/text.h"
#include "rules/operators.h"

namespace reachdb {
namespace {

constexpr std::array<std::string_view, 5> kAggregateNames = {"count", "sum", "avg", "min", "max"};

template <typename Range, typename Printer>
std::string CommaSeparated(const Range& items, const Printer& print) {
  std::string text;
  std::string_view separator;
  for (const auto& item : items) {
    text += separator;
    text += print(item);
    separator = ", ";
  }
  return text;
}

std::string ArgumentsText(const std::vector<Expr>& arguments) {
  return CommaSeparated(arguments, [](const Expr& argument) { return ToText(argument); });
}

bool IsInfix(const Expr& expr) {
  return expr.is_call() && expr.op <= Op::kOr && expr.op != Op::kQuotient &&
         expr.op != Op::kLeast && expr.op != Op::kGreatest;
}

// Only arithmetic inside a comparison goes without parentheses.
std::string OperandText(const Expr& operand, Op parent) {
  const bool compared = parent >= Op::kLess && operand.op < Op::kLeast;
  return IsInfix(operand) && !compared ? "(" + ToText(operand) + ")" : ToText(operand);
}

std::string HeadText(const Atom& head, std::span<const Aggregate> aggregates) {
  size_t column = 0;
  const std::string arguments = CommaSeparated(head.arguments, [&](const Expr& argument) {
    const auto found = std::ranges::find(aggregates, column++, &Aggregate::column);
    if (found == aggregates.end()) return ToText(argument);
    return fmt::format("{}<{}>", kAggregateNames.at(static_cast<size_t>(found->kind)),
                       ToText(argument));
  });
  return fmt::format("{}({})", head.relation, arguments);
}

std::string RuleText(const Rule& rule, std::span<const Aggregate> aggregates) {
  std::string text = rule.label.empty() ? "" : rule.label + ": ";
  if (rule.removes) text += "remove ";
  text += HeadText(rule.head, aggregates);
  if (!rule.body.empty()) text += " :- ";
  return text + CommaSeparated(rule.body, [](const Literal& part) { return ToText(part); }) + ".";
}

}  // namespace

std::string ToText(const Expr& expr) {
  if (expr.is_constant()) return expr.constant.ToLiteral();
  if (expr.is_variable()) return expr.variable;
  if (expr.op == Op::kList) return "[" + ArgumentsText(expr.arguments) + "]";
  if (IsInfix(expr)) {
    return fmt::format("{} {} {}", OperandText(expr.arguments[0], expr.op), Spelling(expr.op),
                       OperandText(expr.arguments[1], expr.op));
  }
  const std::string_view name = expr.op == Op::kFunction ? expr.function->name : Spelling(expr.op);
  return fmt::format("{}({})", name, ArgumentsText(expr.arguments));
}

std::string ToText(const Atom& atom) { return HeadText(atom, {}); }

std::string ToText(const Literal& literal) {
  if (!literal.is_atom()) return ToText(literal.condition);
  return (literal.is_positive() ? "" : "!") + ToText(literal.atom);
}

std::string ToText(const Rule& rule) { return RuleText(rule, rule.aggregates); }

std::string ToText(const Rule& rule, const Program& program) {
  std::vector<Aggregate> aggregates = rule.aggregates;
  if (const std::optional<Best>& best = program.relations.at(rule.head.relation).best) {
    aggregates.push_back(
        {best->greatest ? AggregateKind::kMax : AggregateKind::kMin, best->column});
  }
  return RuleText(rule, aggregates);
}

std::string ToText(const Program& program) {
  std::string text;
  for (const Rule& rule : program.rules) text += "  " + ToText(rule, program) + "\n";
  for (const View& view : program.outputs) {
    text += "  .output " + view.name;
    text += view.relation == view.name ? "\n" : " = " + view.relation + "\n";
  }
  return text;
}

std::string ToText(const Strata& strata) {
  std::string text;
  size_t number = 0;
  for (const Stratum& stratum : strata) {
    text += fmt::format(
        "  {}. {} ({}{})\n", ++number, CommaSeparated(stratum.relations, std::identity()),
        stratum.recursive ? "recursive, " : "", Counted(stratum.rules.size(), "rule"));
  }
  return text;
}

const std::string& ShownName(const Program& program, const std::string& relation) {
  const Relation& found = program.relations.at(relation);
  return found.hidden && !found.origin.empty() ? found.origin : relation;
}

}  // namespace reachdb
