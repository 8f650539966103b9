#include "rules/rewrites/sideways.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb::rewrites {
namespace {

// Adds the constants of `variable = a or variable = b ...`. Fails on any other condition.
bool AddAlternatives(const Expr& condition, const Expr& variable, std::vector<Expr>& constants) {
  const std::vector<Expr>& sides = condition.arguments;
  if (condition.is_call(Op::kOr)) {
    return AddAlternatives(sides[0], variable, constants) &&
           AddAlternatives(sides[1], variable, constants);
  }
  if (!condition.is_call(Op::kSame) && !condition.is_call(Op::kEqual)) return false;
  const size_t side = SameExpression(sides[0], variable) ? 0 : 1;
  constants.push_back(sides[1 - side]);
  return SameExpression(sides[side], variable) && sides[1 - side].is_constant();
}

// A cost can still change while its key is being computed, so only the keys are passed on.
Literal KeysOnly(const Program& program, Literal literal) {
  if (const std::optional<Best>& best = program.relations.at(literal.atom.relation).best) {
    literal.atom.arguments[best->column] = Wildcard();
  }
  return literal;
}

// Grows outward from one atom through shared variables, a layer of atoms at a time.
class JoinTree {
 public:
  JoinTree(const SidewaysSearch& search, size_t start) : search_(search), start_(start) {
    Join(start, start);
  }

  const Variables& bound() const { return bound_; }

  bool Grow() {
    std::map<size_t, size_t> layer;
    for (size_t position = 0; position < search_.rule.body.size(); ++position) {
      const Literal& literal = search_.rule.body[position];
      if (position == search_.target || parents_.contains(position) || !literal.is_positive() ||
          !search_.may_join(position)) {
        continue;
      }
      for (const Expr& argument : KeysOnly(search_.program, literal).atom.arguments) {
        if (bound_.contains(argument.variable))
          layer.emplace(position, binders_[argument.variable]);
      }
    }
    for (const auto& [position, parent] : layer) Join(position, parent);
    return !layer.empty();
  }

  // The atoms on the way to `arguments`, and the safe conditions that those atoms decide.
  std::vector<Literal> BodyFor(const std::vector<Expr>& arguments) const {
    std::set<size_t> chosen = {start_};
    for (const Expr& argument : arguments) {
      if (!argument.is_variable()) continue;
      size_t position = binders_.at(argument.variable);
      while (chosen.insert(position).second) position = parents_.at(position);
    }
    std::vector<Literal> body;
    Variables known;
    for (const size_t position : chosen) {
      Collect(body.emplace_back(KeysOnly(search_.program, search_.rule.body[position])), known);
    }
    for (const Literal& literal : search_.rule.body) {
      if (!literal.is_atom() && !MayFault(literal.condition) && IsBound(literal.condition, known)) {
        body.push_back(literal);
      }
    }
    return body;
  }

 private:
  void Join(size_t position, size_t parent) {
    parents_[position] = parent;
    Variables variables;
    Collect(KeysOnly(search_.program, search_.rule.body[position]), variables);
    for (const std::string& variable : variables) binders_.emplace(variable, position);
    bound_.merge(variables);
  }

  const SidewaysSearch& search_;
  size_t start_;
  Variables bound_;
  std::map<std::string, size_t> binders_;  // The first atom to bind each variable.
  std::map<size_t, size_t> parents_;
};

}  // namespace

Binding SidewaysSearch::FromConstants() const {
  const Atom& atom = rule.body[target].atom;
  Binding own{.columns = ReadColumns(atom, {}) & bindable, .bodies = {{}}};
  for (const Expr& argument : Pick(atom.arguments, bindable & ~own.columns)) {
    for (const Literal& literal : rule.body) {
      std::vector<Expr> constants;
      if (!AddAlternatives(literal.condition, argument, constants)) continue;
      Binding listed{.columns = ReadColumns(atom, {argument.variable}) & bindable};
      for (Expr& constant : constants) {
        listed.bodies.push_back({Comparing(Op::kSame, argument, std::move(constant))});
      }
      return listed;
    }
  }
  return own;
}

Binding SidewaysSearch::From(size_t start, Breadth breadth, size_t enough) const {
  const Atom& atom = rule.body[target].atom;
  JoinTree tree(*this, start);
  const auto columns = [&] { return ReadColumns(atom, tree.bound()) & bindable; };
  const ColumnSet direct = columns();
  while (columns().count() < enough && tree.Grow()) {
  }
  if (columns() == (ReadColumns(atom, {}) & bindable)) return FromConstants();
  return {columns(),
          {tree.BodyFor(Pick(atom.arguments, columns()))},
          columns() == direct ? breadth : std::min(breadth, Breadth::kSelected)};
}

}  // namespace reachdb::rewrites
