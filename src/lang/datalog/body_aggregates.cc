#include "lang/datalog/body_aggregates.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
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
  if (aggregate.role == BodyAggregate::Role::kRange) {
    return ErrorAt(aggregate.result.span,
                   fmt::format("variable {} is unbound", Quoted(*roles.witnesses.begin())),
                   "give the ends of a `range` their values elsewhere in the body");
  }
  return ErrorAt(aggregate.result.span,
                 fmt::format("variable {} is unbound outside this aggregate",
                             Quoted(*roles.witnesses.begin())),
                 "to group by it, bind it in an atom outside the braces");
}

Error ReadsItsRecursion(Span span) {
  return Unsupported(span, "an aggregate that reads its rule's own recursion",
                     "it may take values from the recursion, but no rows, and may pass none of "
                     "them on to an aggregate or a `range` inside it");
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

bool IsCounter(const BodyAggregate& aggregate) {
  return aggregate.role == BodyAggregate::Role::kCounter;
}

int64_t CountCounters(const std::vector<BodyAggregate>& aggregates) {
  int64_t count = std::ranges::count_if(aggregates, IsCounter);
  for (const BodyAggregate& aggregate : aggregates) count += CountCounters(aggregate.nested);
  return count;
}

std::map<std::string, size_t> LevelsOf(const Strata& strata) {
  std::map<std::string, size_t> levels;
  for (size_t level = 0; level < strata.size(); ++level) {
    for (const std::string& relation : strata[level].relations) levels[relation] = level;
  }
  return levels;
}

class AggregateLowering {
 public:
  AggregateLowering(const Strata& strata, int64_t counters, Program& program)
      : program_(&program), levels_(LevelsOf(strata)), counters_(counters) {}

  // Lowers each aggregate once the variables that it groups by are bound. Counters come last, as
  // they number the matches of all the rest.
  Status Complete(Rule& rule, std::vector<BodyAggregate> pending) {
    std::ranges::stable_sort(pending, {}, IsCounter);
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

  // A fold in rounds is right only if its groups are all that it reads of its own stratum.
  Status CheckFoldsInRounds() const {
    if (matches_in_rounds_.empty()) return {};
    REACHDB_ASSIGN(const Strata strata, Stratify(*program_));
    const std::map<std::string, size_t> levels = LevelsOf(strata);
    for (const auto& [position, span] : matches_in_rounds_) {
      const Rule& rule = program_->rules[position];
      const auto is_recursive = [&](const Literal& literal) {
        const auto level = levels.find(literal.atom.relation);
        return level != levels.end() && level->second == levels.at(rule.head.relation);
      };
      if (std::ranges::count_if(rule.body, is_recursive) > 1) return ReadsItsRecursion(span);
    }
    return {};
  }

 private:
  Status Lower(BodyAggregate aggregate, const Roles& roles, Rule& rule) {
    if (aggregate.role == BodyAggregate::Role::kFold)
      return LowerFold(std::move(aggregate), roles, rule);
    IsCounter(aggregate) ? LowerCounter(aggregate.result, rule)
                         : LowerRange(aggregate, roles, rule);
    return {};
  }

  // A recursive guard that steps through the range of each group.
  void LowerRange(const BodyAggregate& range, const Roles& roles, Rule& rule) {
    const Span span = range.result.span;
    const auto call = [&](Op op, std::vector<Expr> arguments) {
      return Expr::Call(op, std::move(arguments), span);
    };
    const Expr zero = Expr::Constant(0, span);
    const std::vector<Expr>& arguments = range.target.arguments;
    const Expr& first = arguments[0];
    const Expr& end = arguments[1];
    const Expr step = arguments.size() > 2
                          ? arguments[2]
                          : call(Op::kIf, {call(Op::kLess, {end, first}), Expr::Constant(-1, span),
                                           Expr::Constant(1, span)});
    const auto is_within = [&](const Expr& value) {
      const Expr upwards =
          call(Op::kIf, {call(Op::kGreater, {step, zero}), call(Op::kLess, {value, end}),
                         call(Op::kDistinct, {value, end})});
      return Literal::Condition(call(
          Op::kIf, {call(Op::kLess, {step, zero}), call(Op::kGreater, {value, end}), upwards}));
    };
    std::vector<Literal> start = {is_within(first)};
    if (!roles.group.empty())
      start.push_back(Literal::Positive(AddGroups(roles.group, rule, span)));
    const Atom values = AddRelation(rule, "range", roles.group, /*has_value=*/true, span);
    program_->relations.at(values.relation).is_guard = true;
    const Literal member = Literal::Positive(With(values, range.result));
    const Expr next = call(Op::kAdd, {range.result, step});
    AddRule(RuleLike(rule, With(values, first), std::move(start)));
    AddRule(RuleLike(rule, With(values, next), {member, is_within(next)}));
    rule.body.push_back(member);
  }

  // A guard that numbers the rule's matches. The counters of a program take turns at the integers,
  // so that no two give the same one.
  void LowerCounter(const Expr& result, Rule& rule) {
    const Span span = result.span;
    NameWildcards(rule.body);
    std::vector<Literal> body = EvaluablePart(rule.body);
    const Variables matched = TraceDataflow({.body = body}).matched;
    const Atom numbered = AddRelation(rule, "numbered", matched, /*has_value=*/true, span);
    Relation& relation = program_->relations.at(numbered.relation);
    relation.is_guard = true;
    relation.admission.numbers_rows = true;
    std::vector<size_t>& match = relation.admission.choices.emplace_back(matched.size());
    std::iota(match.begin(), match.end(), 0);
    AddRule(RuleLike(rule, With(numbered, Expr::Constant(0, span)), std::move(body)));
    const Expr number = Expr::Variable(result.variable + "n", span);
    const Expr turn = Expr::Call(Op::kMultiply, {number, Expr::Constant(counters_, span)}, span);
    rule.body.push_back(Literal::Positive(With(numbered, number)));
    rule.body.push_back(
        Comparing(Op::kSame, result,
                  Expr::Call(Op::kAdd, {turn, Expr::Constant(next_counter_++, span)}, span)));
  }

  void NameWildcards(std::vector<Literal>& body) {
    for (Literal& literal : body) {
      for (Expr& argument : literal.atom.arguments) {
        if (!literal.is_positive() || !argument.is_wildcard()) continue;
        argument.variable = fmt::format("?{}w", ++named_wildcards_);
      }
    }
  }

  // For groups that come from the rule's own recursion. Each brings all its matches in the round
  // after it, with a 0 among them for a count or a sum, so they can be folded there and then.
  void AddFoldInRounds(Rule fold, AggregateKind kind, const Literal& groups, Span span) {
    NameWildcards(fold.body);
    Expr match = Expr::Call(Op::kList, {}, span);
    for (const std::string& variable : TraceDataflow(fold).matched) {
      match.arguments.push_back(Expr::Variable(variable, span));
    }
    Atom matches = groups.atom;
    matches.relation = AddHelper(*program_, fold.head.relation, "matches",
                                 std::vector<Column>(matches.arguments.size() + 2));
    const auto row = [&](Expr identity, Expr term) {
      return With(With(matches, std::move(identity)), std::move(term));
    };
    Expr term = std::exchange(fold.head.arguments.back(), Expr::Variable("?0term", span));
    matches_in_rounds_.emplace_back(program_->rules.size(), span);
    AddRule(RuleLike(fold, row(std::move(match), std::move(term)), std::move(fold.body)));
    if (kind == AggregateKind::kCount) kind = AggregateKind::kSum;
    if (kind == AggregateKind::kSum) {
      AddRule(RuleLike(fold, row(Expr::Constant({}, span), Expr::Constant(0, span)), {groups}));
    }
    fold.body = {
        Literal::Positive(row(Expr::Variable("?0match", span), fold.head.arguments.back()))};
    fold.aggregates = {{kind, groups.atom.arguments.size()}};
    program_->relations.at(fold.head.relation).admission.folds_rounds = true;
    AddRule(std::move(fold));
  }

  Status LowerFold(BodyAggregate aggregate, const Roles& roles, Rule& rule) {
    const Span span = aggregate.result.span;
    const bool needs_groups = !std::ranges::includes(BoundBy(aggregate.body), roles.group);
    const bool defaults_to_zero =
        aggregate.kind == AggregateKind::kCount || aggregate.kind == AggregateKind::kSum;
    std::vector<Literal> groups;
    if (!roles.group.empty() && (needs_groups || defaults_to_zero)) {
      groups.push_back(Literal::Positive(AddGroups(roles.group, rule, span)));
    }
    if (needs_groups) aggregate.body.push_back(groups[0]);

    const Atom folded = AddRelation(rule, "aggregate", roles.group, /*has_value=*/true, span);
    Rule fold =
        RuleLike(rule, With(folded, std::move(aggregate.target)), std::move(aggregate.body));
    REACHDB_TRY(Complete(fold, std::move(aggregate.nested)));
    if (!roles.witnesses.empty()) JoinWitnesses(fold, aggregate.result, roles, rule);
    if (needs_groups && IsOnCycleWith(groups[0], rule)) {
      AddFoldInRounds(std::move(fold), aggregate.kind, groups[0], span);
      rule.body.push_back(Literal::Positive(With(folded, aggregate.result)));
      return {};
    }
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
  int64_t counters_;  // In the whole program.
  int64_t next_counter_ = 0;
  size_t named_wildcards_ = 0;
  std::vector<std::pair<size_t, Span>> matches_in_rounds_;  // Positions in Program::rules.
};

}  // namespace

Status LowerBodyAggregates(std::vector<AggregatesOfRule> unfinished, Program& program) {
  if (unfinished.empty()) return {};
  REACHDB_ASSIGN(const Strata strata, Stratify(program));
  int64_t counters = 0;
  for (const AggregatesOfRule& rule : unfinished) counters += CountCounters(rule.aggregates);
  AggregateLowering lowering(strata, counters, program);
  for (auto& [position, aggregates] : unfinished) {
    Rule rule = std::move(program.rules[position]);  // Adding rules would move it.
    REACHDB_TRY(lowering.Complete(rule, std::move(aggregates)));
    program.rules[position] = std::move(rule);
  }
  return lowering.CheckFoldsInRounds();
}

}  // namespace reachdb::datalog
