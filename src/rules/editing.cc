#include "rules/editing.h"

#include <fmt/core.h>

#include <numeric>
#include <utility>

#include "rules/printing.h"

namespace reachdb {

Literal Comparing(Op op, Expr left, Expr right) {
  const Span span = right.span;
  return Literal::Condition(Expr::Call(op, {std::move(left), std::move(right)}, span));
}

Literal NotNull(Expr value) {
  const Span span = value.span;
  return Comparing(Op::kDistinct, std::move(value), Expr::Constant(Value(), span));
}

Expr NullTest(Expr value) { return Expr::Call(Op::kSame, {std::move(value), Expr::Constant({})}); }

Expr ElementAt(Expr list, size_t position) {
  const Span span = list.span;
  return Expr::Call(Op::kElement,
                    {std::move(list), Expr::Constant(static_cast<int64_t>(position), span)}, span);
}

Atom GeneralAtom(std::string relation, size_t arity, Span span) {
  Atom atom{.relation = std::move(relation), .span = span};
  for (size_t column = 1; column <= arity; ++column) {
    atom.arguments.push_back(Expr::Variable(fmt::format("V{}", column), span));
  }
  return atom;
}

FreshVariables::FreshVariables(const Rule& rule) {
  ForEachExpressionOfRule(rule, [&](const Expr& expr) { Collect(expr, taken_); });
}

Expr FreshVariables::Make(std::string_view stem, Span span) {
  std::string name(stem);
  while (!taken_.insert(name).second) name = fmt::format("{}{}", stem, next_number_++);
  return Expr::Variable(std::move(name), span);
}

void NameCall(Expr& argument, FreshVariables& fresh, std::vector<Literal>& body) {
  if (!argument.is_call()) return;
  const Expr variable = fresh.Make("V", argument.span);
  body.push_back(Comparing(Op::kSame, variable, std::exchange(argument, variable)));
}

void Substitute(const Substitution& substitution, Expr& expr) {
  ForEachVariable(expr, [&](Expr& variable) {
    const auto found = substitution.find(variable.variable);
    if (found != substitution.end()) variable = found->second;
  });
}

void Substitute(const Substitution& substitution, Rule& rule) {
  ForEachExpressionOfRule(rule, [&](Expr& expr) { Substitute(substitution, expr); });
}

std::string AddHelper(Program& program, const std::string& parent, std::string_view role,
                      std::vector<Column> columns) {
  std::string name = fmt::format("{}?{}", parent, role);
  for (size_t number = program.relations.size(); program.relations.contains(name); ++number) {
    name = fmt::format("{}?{}{}", parent, role, number);
  }
  program.relations.emplace(name, Relation{.columns = std::move(columns),
                                           .accepts_facts = false,
                                           .hidden = true,
                                           .origin = ShownName(program, parent),
                                           .span = program.relations.at(parent).span});
  return name;
}

std::string AddGuard(Program& program, const std::string& parent, std::string_view role,
                     std::vector<Column> columns) {
  std::string name = AddHelper(program, parent, role, std::move(columns));
  program.relations.at(name).is_guard = true;
  return name;
}

std::string AddExcerpt(Program& program, const std::string& parent, std::string_view role,
                       std::bitset<kMaxArity> columns) {
  const auto is_cut = [&](size_t column) { return !columns[column]; };
  const Relation& whole = program.relations.at(parent);
  std::string name = AddHelper(program, parent, role, whole.columns);
  Relation& part = program.relations.at(name);
  ErasePositions(part.columns, is_cut);
  part.is_guard = whole.is_guard;
  part.excerpt = ExcerptOf(program, parent);
  if (part.excerpt) ErasePositions(part.excerpt->positions, is_cut);
  return name;
}

std::optional<Excerpt> ExcerptOf(const Program& program, const std::string& name) {
  const Relation& relation = program.relations.at(name);
  if (relation.hidden) return relation.excerpt;
  Excerpt whole{.of = name};
  for (const Column& column : relation.columns) {
    whole.positions.push_back(whole.columns.size());
    whole.columns.push_back(column.name);
  }
  return whole;
}

Rule RuleLike(const Rule& original, Atom head, std::vector<Literal> body) {
  return {.label = original.label,
          .head = std::move(head),
          .body = std::move(body),
          .span = original.span};
}

RulesByHead IndexRules(const Program& program) {
  std::vector<size_t> positions(program.rules.size());
  std::iota(positions.begin(), positions.end(), 0);
  return IndexRules(program, positions);
}

RulesByHead IndexRules(const Program& program, const std::vector<size_t>& positions) {
  RulesByHead index;
  for (const size_t position : positions) {
    index[program.rules[position].head.relation].push_back(position);
  }
  return index;
}

}  // namespace reachdb
