#include "engine/join/clause.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>

namespace reachdb {
namespace {

class Resolver {
 public:
  explicit Resolver(Workspace& workspace) : workspace_(workspace) {}

  Clause Resolve(const Rule& rule) && {
    clause_.rule = &rule;
    const size_t stratum = workspace_.catalog[rule.head.relation].position().stratum;
    for (const Literal& literal : rule.body) {
      Goal goal = literal.is_atom() ? ResolveAtom(literal.atom)
                                    : Goal{.condition = ResolveFormula(literal.condition)};
      goal.kind = literal.kind;
      goal.source = &literal;
      goal.recursive = goal.is_atom() && goal.relation->position().stratum == stratum;
      clause_.body.push_back(std::move(goal));
    }
    clause_.head = ResolveAtom(rule.head);
    return std::move(clause_);
  }

 private:
  Goal ResolveAtom(const Atom& atom) {
    Goal goal = {.relation = &workspace_.catalog[atom.relation]};
    for (size_t column = 0; column < atom.arguments.size(); ++column) {
      const Register held = ResolveArgument(atom.arguments[column]);
      if (goal.relation->IsBestColumn(column)) {
        goal.value = held;
      } else {
        goal.key.push_back(held);
      }
    }
    return goal;
  }

  // A call becomes a condition, which a join from the body runs as an assignment and a join from
  // the head as a test.
  Register ResolveArgument(const Expr& argument) {
    if (argument.is_wildcard()) return kNoRegister;
    if (!argument.is_call()) return ResolveLeaf(argument);
    const Register result = NewRegister(0, Binding::kUnbound);
    clause_.mentions[result] = 2;
    Calculation equation = {.op = Op::kSame,
                            .arguments = {{.leaf = result}, ResolveFormula(argument)},
                            .source = &argument};
    clause_.body.push_back({.kind = Literal::Kind::kCondition, .condition = std::move(equation)});
    return result;
  }

  Calculation ResolveFormula(const Expr& expr) {
    if (!expr.is_call()) return {.leaf = ResolveLeaf(expr), .source = &expr};
    Calculation call = {.op = expr.op, .source = &expr};
    for (const Expr& argument : expr.arguments) call.arguments.push_back(ResolveFormula(argument));
    call.adds_leaves =
        expr.op == Op::kAdd && std::ranges::all_of(call.arguments, &Calculation::is_leaf);
    return call;
  }

  Register ResolveLeaf(const Expr& leaf) {
    if (leaf.is_wildcard()) return NewRegister(0, Binding::kUnbound);
    if (leaf.is_constant()) {
      const Result<Cell> cell = workspace_.pool.Encode(leaf.constant);
      if (!cell.ok()) throw Abort(ErrorAt(leaf.span, cell.error().message, cell.error().hint));
      return NewRegister(workspace_.pool.Pin(*cell), Binding::kWord);
    }
    const auto [known, is_new] = variables_.try_emplace(leaf.variable);
    if (is_new) known->second = NewRegister(0, Binding::kUnbound);
    ++clause_.mentions[known->second];
    return known->second;
  }

  Register NewRegister(Cell cell, Binding binding) {
    clause_.initial_cells.push_back(cell);
    clause_.initial_bindings.push_back(binding);
    clause_.mentions.push_back(0);
    return static_cast<Register>(clause_.mentions.size() - 1);
  }

  Workspace& workspace_;
  Clause clause_;
  std::map<std::string_view, Register> variables_;
};

}  // namespace

Clause Resolve(const Rule& rule, Workspace& workspace) { return Resolver(workspace).Resolve(rule); }

}  // namespace reachdb
