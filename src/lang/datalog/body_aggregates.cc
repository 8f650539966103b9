#include "lang/datalog/body_aggregates.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/printing.h"
#include "rules/strata.h"

namespace reachdb::datalog {
namespace {

// With the results of `assumed` taken as known.
Variables BoundBy(std::vector<Literal> body, const std::vector<BodyAggregate>& assumed = {}) {
  for (const BodyAggregate& aggregate : assumed) {
    body.push_back(Literal::Positive({.arguments = {aggregate.result}}));
  }
  return TraceDataflow({.body = std::move(body)}).bound;
}

void CollectWithin(const BodyAggregate& aggregate, Variables& variables) {
  Collect(aggregate.target, variables);
  for (const Literal& literal : aggregate.body) Collect(literal, variables);
  for (const BodyAggregate& nested : aggregate.nested) CollectWithin(nested, variables);
}

// What each variable of an aggregate is to the rule around it. The rest are its own.
struct Roles {
  Variables group;      // Bound already.
  Variables awaited;    // Will be bound by an aggregate that is not lowered yet.
  Variables witnesses;  // Used by the rule, and bound only here.
};

struct Outside {
  Variables used;
  Variables bound;
  Variables bound_in_the_end;
};

Roles RolesIn(const BodyAggregate& aggregate, const Outside& outside) {
  Variables within;
  Variables in_target;
  CollectWithin(aggregate, within);
  Collect(aggregate.target, in_target);
  const Variables bound_within = BoundBy(aggregate.body, aggregate.nested);
  Roles roles;
  for (const std::string& variable : within) {
    if (!outside.bound_in_the_end.contains(variable)) {
      if (outside.used.contains(variable)) roles.witnesses.insert(variable);
    } else if (!in_target.contains(variable) || !bound_within.contains(variable)) {
      (outside.bound.contains(variable) ? roles.group : roles.awaited).insert(variable);
    }
  }
  return roles;
}

bool IsExtreme(AggregateKind kind) {
  return kind == AggregateKind::kMin || kind == AggregateKind::kMax;
}

bool IsReady(const BodyAggregate& aggregate, const Roles& roles) {
  return roles.awaited.empty() && (roles.witnesses.empty() || IsExtreme(aggregate.kind));
}

Error NotReady(const BodyAggregate& aggregate, const Roles& roles) {
  if (!roles.awaited.empty()) {
    return ErrorAt(
        aggregate.result.span,
        fmt::format("this aggregate needs {}, which depends on it", Quoted(*roles.awaited.begin())),
        "use another name inside the aggregate");
  }
  return ErrorAt(aggregate.result.span,
                 fmt::format("variable {} is unbound outside this aggregate",
                             Quoted(*roles.witnesses.begin())),
                 "to group by it, bind it in an atom outside the braces");
}

Error GroupsAreRecursive(Span span) {
  return Unsupported(
      span, "an aggregate that needs a value from its rule's own recursion",
      "bind that variable in an atom inside the braces, or in one that is not recursive");
}

// The part of `body` that can be evaluated as it stands.
std::vector<Literal> EvaluablePart(std::vector<Literal> body) {
  const Variables bound = BoundBy(body);
  const auto is_open = [&](const Expr& expr) {
    return !expr.is_wildcard() && !IsBound(expr, bound);
  };
  for (Literal& literal : body) {
    if (literal.is_positive()) std::ranges::replace_if(literal.atom.arguments, is_open, Wildcard());
  }
  std::erase_if(body, [&](const Literal& literal) {
    return literal.is_atom() ? std::ranges::any_of(literal.atom.arguments, is_open)
                             : is_open(literal.condition);
  });
  return body;
}

Atom With(Atom atom, Expr last) {
  atom.arguments.push_back(std::move(last));
  return atom;
}

class AggregateLowering {
 public:
  AggregateLowering(const Strata& strata, Program& program) : program_(&program) {
    for (size_t level = 0; level < strata.size(); ++level) {
      for (const std::string& relation : strata[level].relations) levels_[relation] = level;
    }
  }

  // Lowers each aggregate once the variables that it groups by are bound.
  Status Complete(Rule& rule, std::vector<BodyAggregate> pending) {
    while (!pending.empty()) {
      Outside outside{.bound = BoundBy(rule.body), .bound_in_the_end = BoundBy(rule.body, pending)};
      ForEachExpressionOfRule(rule, [&](const Expr& expr) { Collect(expr, outside.used); });
      const auto ready = std::ranges::find_if(pending, [&](const BodyAggregate& aggregate) {
        return IsReady(aggregate, RolesIn(aggregate, outside));
      });
      if (ready == pending.end()) return NotReady(pending[0], RolesIn(pending[0], outside));
      const Roles roles = RolesIn(*ready, outside);
      REACHDB_TRY(Lower(std::move(*ready), roles, rule));
      pending.erase(ready);
    }
    return {};
  }

 private:
  Status Lower(BodyAggregate aggregate, const Roles& roles, Rule& rule) {
    const Span span = aggregate.result.span;
    const bool needs_groups = !std::ranges::includes(BoundBy(aggregate.body), roles.group);
    const bool defaults_to_zero =
        aggregate.kind == AggregateKind::kCount || aggregate.kind == AggregateKind::kSum;
    std::vector<Literal> groups;
    if (!roles.group.empty() && (needs_groups || defaults_to_zero)) {
      groups.push_back(Literal::Positive(AddGroups(roles.group, rule, span)));
    }
    if (needs_groups) {
      if (IsOnCycleWith(groups[0], rule)) return GroupsAreRecursive(span);
      aggregate.body.push_back(groups[0]);
    }

    const Atom folded = AddRelation(rule, "aggregate", roles.group, /*has_value=*/true, span);
    Rule fold =
        RuleLike(rule, With(folded, std::move(aggregate.target)), std::move(aggregate.body));
    REACHDB_TRY(Complete(fold, std::move(aggregate.nested)));
    if (!roles.witnesses.empty()) JoinWitnesses(fold, aggregate.result, roles, rule);
    fold.aggregates = {{aggregate.kind, roles.group.size()}};
    AddRule(std::move(fold));

    Atom total = folded;
    if (defaults_to_zero) {
      total = AddRelation(rule, "or_zero", roles.group, /*has_value=*/true, span);
      AddRule(RuleLike(rule, With(total, aggregate.result),
                       {Literal::Positive(With(folded, aggregate.result))}));
      groups.push_back(Literal::Negated(With(folded, Wildcard())));
      AddRule(RuleLike(rule, With(total, Expr::Constant(0, span)), std::move(groups)));
    }
    rule.body.push_back(Literal::Positive(With(std::move(total), aggregate.result)));
    return {};
  }

  // A relation that has at least the groups which the rule will ask about. It keeps out of the
  // rule's own recursion where it can, since no aggregate may lie on a cycle.
  Atom AddGroups(const Variables& group, const Rule& rule, Span span) {
    std::vector<Literal> body = rule.body;
    std::erase_if(body, [&](const Literal& literal) { return IsOnCycleWith(literal, rule); });
    const bool must_recurse = !std::ranges::includes(BoundBy(body), group);
    Atom groups = AddRelation(rule, "groups", group, /*has_value=*/false, span);
    program_->relations.at(groups.relation).is_guard = true;
    AddRule(RuleLike(rule, groups, EvaluablePart(must_recurse ? rule.body : body)));
    return groups;
  }

  // Repeats the body of `fold` in `rule`, for the matches whose target equals the result.
  static void JoinWitnesses(Rule fold, const Expr& result, const Roles& roles, Rule& rule) {
    Substitution own;
    for (const auto& [variable, count] : CountOccurrences(fold)) {
      if (variable == kWildcard || roles.group.contains(variable) ||
          roles.witnesses.contains(variable))
        continue;
      own[variable] = Expr::Variable(variable + result.variable, result.span);
    }
    Substitute(own, fold);
    rule.body.insert(rule.body.end(), fold.body.begin(), fold.body.end());
    rule.body.push_back(Comparing(Op::kSame, fold.head.arguments.back(), result));
  }

  // Returns an atom of the new relation that lacks the value.
  Atom AddRelation(const Rule& rule, std::string_view role, const Variables& group, bool has_value,
                   Span span) {
    Atom atom{.span = span};
    std::vector<Column> columns;
    for (const std::string& variable : group) {
      atom.arguments.push_back(Expr::Variable(variable, span));
      columns.push_back({variable});
    }
    if (has_value) columns.push_back({"value"});
    atom.relation = AddHelper(*program_, rule.head.relation, role, std::move(columns));
    return atom;
  }

  void AddRule(Rule rule) {
    for (const Literal& literal : rule.body) {
      if (IsOnCycleWith(literal, rule))
        levels_[rule.head.relation] = levels_.at(literal.atom.relation);
    }
    program_->rules.push_back(std::move(rule));
  }

  // Whether `literal` reads the stratum of the user's relation that `rule` serves.
  bool IsOnCycleWith(const Literal& literal, const Rule& rule) const {
    const auto level = levels_.find(literal.atom.relation);
    return level != levels_.end() &&
           level->second == levels_.at(ShownName(*program_, rule.head.relation));
  }

  Program* program_;
  std::map<std::string, size_t> levels_;
};

}  // namespace

Status LowerBodyAggregates(std::vector<AggregatesOfRule> unfinished, Program& program) {
  if (unfinished.empty()) return {};
  REACHDB_ASSIGN(const Strata strata, Stratify(program));
  AggregateLowering lowering(strata, program);
  for (auto& [position, aggregates] : unfinished) {
    Rule rule = std::move(program.rules[position]);  // Adding rules would move it.
    REACHDB_TRY(lowering.Complete(rule, std::move(aggregates)));
    program.rules[position] = std::move(rule);
  }
  return {};
}

}  // namespace reachdb::datalog
