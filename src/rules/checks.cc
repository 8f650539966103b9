#include "rules/checks.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/printing.h"
#include "rules/shape.h"

namespace reachdb {
namespace {

Span OrElse(Span span, Span fallback) { return span.source != nullptr ? span : fallback; }

Status CheckWidth(const Program& program, const std::string& name, const Relation& relation) {
  if (relation.columns.size() <= kMaxArity) return {};
  return ErrorAt(relation.span,
                 fmt::format("{} needs {} columns, past the limit of {}",
                             Quoted(ShownName(program, name)), relation.columns.size(), kMaxArity),
                 "split it into relations that share a key");
}

Status CheckArity(const Program& program, const std::string& name, size_t given, Span span) {
  const auto found = program.relations.find(name);
  if (found == program.relations.end()) return ErrorAt(span, "unknown relation " + Quoted(name));
  const size_t arity = found->second.columns.size();
  if (given == arity) return {};
  return ErrorAt(span, fmt::format("{} has {}, but is given {}", Quoted(ShownName(program, name)),
                                   Counted(arity, "column"), Counted(given, "argument")));
}

Status CheckFact(const Program& program, const Fact& fact) {
  REACHDB_TRY(CheckArity(program, fact.relation, fact.row.size(), fact.span));
  const Relation& relation = program.relations.at(fact.relation);
  if (!relation.accepts_facts) {
    return ErrorAt(fact.span, Quoted(ShownName(program, fact.relation)) + " takes no facts",
                   "give them to a relation that it reads");
  }
  for (size_t position = 0; position < fact.row.size(); ++position) {
    const Column& column = relation.columns[position];
    if (Fits(fact.row[position], column.type)) continue;
    return ErrorAt(
        fact.span,
        fmt::format("column {} of {} holds {}, but is given {}",
                    column.name.empty() ? std::to_string(position + 1) : Quoted(column.name),
                    Quoted(ShownName(program, fact.relation)), Describe(column.type),
                    Quoted(fact.row[position].ToLiteral())),
        "change the value, or the column's type");
  }
  const Status shaped = relation.shape ? relation.shape->Check(fact.row) : Status();
  return shaped.ok() ? shaped : ErrorAt(fact.span, shaped.error().message, shaped.error().hint);
}

// Recurses no deeper than `levels`.
bool NestsDeeperThan(const Expr& expr, size_t levels) {
  return std::ranges::any_of(expr.arguments, [&](const Expr& argument) {
    return levels == 0 || NestsDeeperThan(argument, levels - 1);
  });
}

Status CheckNesting(const Rule& rule) {
  const Expr* deep = nullptr;
  ForEachExpressionOfRule(rule, [&](const Expr& expr) {
    if (deep == nullptr && NestsDeeperThan(expr, kMaxNesting)) deep = &expr;
  });
  if (deep == nullptr) return {};
  return ErrorAt(OrElse(deep->span, rule.span),
                 fmt::format("an expression nests deeper than the limit of {}", kMaxNesting),
                 "compute it in steps");
}

// Counts the literals of the lowered rule: each conjunct, and a condition for each call in an atom.
Status CheckBodySize(const Rule& rule) {
  size_t size = 0;
  for (const Literal& literal : rule.body) {
    size += literal.is_atom() ? 1 : Conjuncts(literal.condition).size();
    for (const Expr& argument : literal.atom.arguments) size += argument.is_call() ? 1 : 0;
  }
  if (size <= kMaxBodyLiterals) return {};
  return ErrorAt(rule.span,
                 fmt::format("a rule has {} atoms and conditions, past the limit of {}", size,
                             kMaxBodyLiterals),
                 "move some of them into a relation of their own");
}

Variables BoundVariables(const Rule& rule) {
  Rule split;
  for (const Literal& literal : rule.body) {
    if (literal.is_atom()) {
      split.body.push_back(literal);
      continue;
    }
    for (const Expr* conjunct : Conjuncts(literal.condition)) {
      split.body.push_back(Literal::Condition(*conjunct));
    }
  }
  return TraceDataflow(split).bound;
}

// The occurrences that need a value and have none. Those that `=` would bind, were its other side
// bound, come last: they are the effect and not the cause.
std::vector<const Expr*> UnboundOccurrences(const Rule& rule, const Variables& bound) {
  std::vector<const Expr*> unbound;
  Variables targets;
  const auto need = [&](const Expr& expr) {
    ForEachVariable(expr, [&](const Expr& variable) {
      if (!bound.contains(variable.variable)) unbound.push_back(&variable);
    });
  };
  std::ranges::for_each(rule.head.arguments, need);
  for (const Literal& literal : rule.body) {
    ForEachExpression(literal, [&](const Expr& expr) {
      if (!literal.is_atom() || !expr.is_wildcard()) need(expr);
    });
    if (!literal.condition.is_call(Op::kSame)) continue;
    const auto target = std::ranges::find_if(literal.condition.arguments, IsNamedVariable);
    if (target != literal.condition.arguments.end()) targets.insert(target->variable);
  }
  std::ranges::stable_partition(
      unbound, [&](const Expr* expr) { return !targets.contains(expr->variable); });
  std::ranges::stable_partition(unbound,
                                [](const Expr* expr) { return !IsInvented(expr->variable); });
  return unbound;
}

bool IsNegatedArgument(const Rule& rule, const Expr& occurrence) {
  return std::ranges::any_of(rule.body, [&](const Literal& literal) {
    return literal.kind == Literal::Kind::kNegated &&
           std::ranges::any_of(literal.atom.arguments,
                               [&](const Expr& argument) { return &argument == &occurrence; });
  });
}

std::string UnboundHint(const Rule& rule, const Expr& occurrence, const Variables& bound) {
  // Any one letter is near any other, so a suggestion for one would be noise.
  if (occurrence.variable.size() > 1) {
    const std::vector<std::string> candidates(bound.begin(), bound.end());
    std::string similar = SuggestSimilar(occurrence.variable, candidates);
    if (!similar.empty()) return similar;
  }
  if (IsNegatedArgument(rule, occurrence)) {
    return "a negated atom binds nothing; write `_` to mean any value";
  }
  return "make it an argument of a positive atom in the body, or give it a value with `=`";
}

Status CheckBindings(const Rule& rule) {
  const Variables bound = BoundVariables(rule);
  const std::vector<const Expr*> unbound = UnboundOccurrences(rule, bound);
  if (unbound.empty()) return {};
  const Expr& first = *unbound.front();
  const Span span = OrElse(first.span, rule.span);
  if (first.is_wildcard()) {
    return ErrorAt(span, "`_` has no value here",
                   "it can only be a whole argument of an atom in the body; name the variable");
  }
  return ErrorAt(span, fmt::format("variable {} is unbound", Quoted(first.variable)),
                 UnboundHint(rule, first, bound));
}

Status CheckRule(const Program& program, const Rule& rule) {
  const auto check_atom = [&](const Atom& atom) {
    return CheckArity(program, atom.relation, atom.arguments.size(), OrElse(atom.span, rule.span));
  };
  REACHDB_TRY(check_atom(rule.head));
  for (const Literal& literal : rule.body) {
    if (literal.is_atom()) REACHDB_TRY(check_atom(literal.atom));
  }
  REACHDB_TRY(CheckNesting(rule));
  REACHDB_TRY(CheckBodySize(rule));
  return CheckBindings(rule);
}

}  // namespace

Status Check(const Program& program) {
  for (const auto& [name, relation] : program.relations) {
    REACHDB_TRY(CheckWidth(program, name, relation));
  }
  for (const Rule& rule : program.rules) REACHDB_TRY(CheckRule(program, rule));
  for (const Fact& fact : program.facts) REACHDB_TRY(CheckFact(program, fact));
  return {};
}

}  // namespace reachdb
