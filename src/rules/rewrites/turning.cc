#include "rules/rewrites/turning.h"

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/functions.h"
#include "rules/operators.h"
#include "rules/rewrites/cycle_check.h"
#include "rules/rewrites/factoring.h"
#include "rules/rewrites/monotony.h"

namespace reachdb::rewrites {
namespace {

Result<Value> JoinTwoLists(std::span<const Value> lists) {
  const std::span<const Value> front = lists[0].list();
  const std::span<const Value> back = lists[1].list();
  REACHDB_TRY(functions::CheckValueSize("join_lists", front.size_bytes() + back.size_bytes()));
  Value::List joined(front.begin(), front.end());
  joined.insert(joined.end(), back.begin(), back.end());
  return Value(std::move(joined));
}

const Function kJoinTwoLists{"join_lists", JoinTwoLists, false, Function::Role::kJoinsLists};

// `rule` with a name for each wildcard of a positive atom, and with its head's values spelled out.
Rule SpelledOut(Rule rule) {
  FreshVariables fresh(rule);
  for (Literal& literal : rule.body) {
    for (Expr& argument : literal.atom.arguments) {
      if (literal.is_positive() && argument.is_wildcard()) argument = fresh.Make();
    }
  }
  const Dataflow flow = TraceDataflow(rule);
  for (Expr& argument : rule.head.arguments) argument = Expr(flow.Resolve(argument));
  ErasePositions(rule.body, [&](size_t position) { return flow.Defines(position); });
  return rule;
}

Expr Substituted(const Substitution& substitution, Expr expr) {
  Substitute(substitution, expr);
  return expr;
}

bool SameArgument(const Expr& left, const Expr& right) {
  return SameExpression(left, right) || (left.is_wildcard() && right.is_wildcard());
}

bool SameLiteral(const Literal& left, const Literal& right) {
  return left.kind == right.kind && left.atom.relation == right.atom.relation &&
         std::ranges::equal(left.atom.arguments, right.atom.arguments, SameArgument) &&
         SameExpression(left.condition, right.condition);
}

// Whether `expr` only makes and joins lists. Its value then depends on which of its variables are
// the same, and not on what they are, so one example of each case tells what it does.
bool OnlyBuildsLists(const Expr& expr) {
  if (expr.is_constant()) return expr.constant == Value(Row());
  if (expr.is_variable()) return true;
  const bool joins =
      expr.is_call(Op::kFunction) && expr.function->role == Function::Role::kJoinsLists;
  return (joins || expr.is_call(Op::kList)) && std::ranges::all_of(expr.arguments, OnlyBuildsLists);
}

bool Yields(const Expr& expr, const Substitution& example, const Row& wanted) {
  const Expr closed = Substituted(example, expr);
  if (!IsBound(closed, {})) return false;
  const Result<Value> value = EvaluateConstant(closed);
  return value.ok() && *value == Value(wanted);
}

// A link leads from `near`, at the growing end, to `far`. The turned step uses the exit's
// variables.
class Turner {
 public:
  Turner(const Component& component, const Rule& exit, const Rule& step)
      : component_(component), exit_(SpelledOut(exit)), step_(SpelledOut(step)), fresh_(exit_) {
    const size_t position = component.Calls(step_).front();
    call_ = step_.body[position].atom;
    step_.body.erase(step_.body.begin() + static_cast<ptrdiff_t>(position));
    if (const std::optional<AbsenceTest> test = FindAbsenceTest(step_)) {
      check_ = Check{step_.body[test->position], *test->list, *test->node};
      step_.body.erase(step_.body.begin() + static_cast<ptrdiff_t>(test->position));
    }
    turning_.exit = exit;
  }

  std::optional<Turning> Run() {
    if (!MatchLinks() || !FindEnds()) return std::nullopt;
    Rule& turned = turning_.step = RuleLike(step_, step_.head, {Literal::Positive(call_)});
    turned.body.insert(turned.body.end(), exit_.body.begin(), exit_.body.end());
    for (size_t column = 0; column < call_.arguments.size(); ++column) {
      const Expr earlier = column == turning_.fixed ? near_ : fresh_.Make("Earlier");
      turned.body.front().atom.arguments[column] = earlier;
      std::optional<Expr> value = TurnColumn(column, earlier);
      if (!value) return std::nullopt;
      turned.head.arguments[column] = *std::move(value);
    }
    if (check_) return std::nullopt;  // It is about something other than a path's new node.
    if (no_self_links_) {
      turning_.hazards.emplace_back(exit_.body).push_back(Comparing(Op::kSame, near_, far_));
    }
    return std::move(turning_);
  }

 private:
  struct Check {
    Literal literal;
    Expr list;
    Expr node;
  };

  // The step, its call aside, must be the exit but for the names of variables.
  bool MatchLinks() {
    if (!Normalise(exit_) || !Normalise(step_) || exit_.body.size() != step_.body.size()) {
      return false;
    }
    for (size_t position = 0; position < exit_.body.size(); ++position) {
      const std::vector<Expr>& ours = step_.body[position].atom.arguments;
      const std::vector<Expr>& theirs = exit_.body[position].atom.arguments;
      for (size_t i = 0; i < std::min(ours.size(), theirs.size()); ++i) {
        if (!IsNamedVariable(ours[i]) || !IsNamedVariable(theirs[i])) continue;
        if (link_.insert(ours[i].variable).second) renaming_[ours[i].variable] = theirs[i];
      }
    }
    const Variables matched = TraceDataflow(exit_).matched;
    const auto is_matched = [&](const Expr& value) { return IsBound(value, matched); };
    Variables mentioned;
    for (const Literal& literal : step_.body) Collect(literal, mentioned);
    Rule renamed = step_;
    Substitute(renaming_, renamed);
    return mentioned == link_ && link_ == TraceDataflow(step_).matched &&
           link_.size() == matched.size() &&
           std::ranges::all_of(exit_.head.arguments, is_matched) &&
           std::ranges::equal(renamed.body, exit_.body, SameLiteral);
  }

  // Puts atoms first, and trades the tests for a value that SQL's joins leave for assumptions.
  bool Normalise(Rule& rule) {
    for (const Literal& literal : rule.body) {
      const Expr* tested = TestedForValue(literal);
      if (tested != nullptr && !Assume(rule, *tested, NullTest(*tested))) return false;
    }
    std::erase_if(rule.body, [](const Literal& test) { return TestedForValue(test) != nullptr; });
    std::vector<Literal> sorted;
    for (const auto kind :
         {Literal::Kind::kPositive, Literal::Kind::kNegated, Literal::Kind::kCondition}) {
      for (const Literal& literal : rule.body) {
        if (literal.kind == kind) sorted.push_back(literal);
      }
    }
    rule.body = std::move(sorted);
    return true;
  }

  // The call must take any row that starts where the link ends.
  bool FindEnds() {
    Variables distinct;
    Collect(Literal::Positive(call_), distinct);
    const ColumnSet joined = ReadColumns(call_, link_);
    if (distinct.size() != call_.arguments.size() || joined.count() != 1) return false;
    while (!joined[turning_.growing]) ++turning_.growing;
    near_ = exit_.head.arguments[turning_.growing];
    far_ = renaming_.at(call_.arguments[turning_.growing].variable);
    if (!near_.is_variable() || SameExpression(near_, far_)) return false;
    if (!IsOfLink(step_.head.arguments[turning_.growing], turning_.growing)) return false;
    const ColumnSet passed = PassedColumns(step_, call_);
    for (size_t& column = turning_.fixed; column < call_.arguments.size(); ++column) {
      if (passed[column] && SameExpression(exit_.head.arguments[column], far_)) return true;
    }
    return false;
  }

  // Whether the step's `value` is what the exit would put in `column` for the step's link.
  bool IsOfLink(const Expr& value, size_t column) const {
    return IsBound(value, link_) &&
           SameExpression(Substituted(renaming_, value), exit_.head.arguments[column]);
  }

  // What the turned step puts in `column`, if its call has `earlier` there.
  std::optional<Expr> TurnColumn(size_t column, const Expr& earlier) {
    const Expr& value = step_.head.arguments[column];
    const Expr& carried = call_.arguments[column];
    if (IsOfLink(value, column)) return earlier;
    if (SameExpression(value, carried)) return exit_.head.arguments[column];
    if (OnlyBuildsLists(value)) return TurnPath(column, earlier);
    if (!FoldsInAnyOrder(column)) return std::nullopt;
    Substitution renaming = renaming_;
    renaming[carried.variable] = earlier;
    return Substituted(renaming, value);
  }

  bool FoldsInAnyOrder(size_t column) {
    const Expr& value = step_.head.arguments[column];
    const Expr& weight = exit_.head.arguments[column];
    const auto are_operands = [&](const Expr& left, const Expr& right) {
      const Expr& carried = call_.arguments[column];
      return (SameExpression(left, carried) && IsOfLink(right, column)) ||
             (SameExpression(right, carried) && IsOfLink(left, column));
    };
    if (value.is_call(Op::kAdd)) {
      return are_operands(value.arguments[0], value.arguments[1]) &&
             Assume(exit_, weight, InexactWeightTest(weight));
    }
    const std::optional<Extreme> extreme = AsExtreme(value);
    return extreme && are_operands(*extreme->left, *extreme->right) &&
           (extreme->on_null != Extreme::OnNull::kEither ||
            Assume(exit_, weight, NullTest(weight)));
  }

  // The column must list the nodes of the chain, from either end.
  std::optional<Expr> TurnPath(size_t column, const Expr& earlier) {
    const bool forward = ListsNodes(column, true, 1, 2);
    if (!forward && !ListsNodes(column, false, 1, 2)) return std::nullopt;
    for (const Expr& node : {near_, far_}) {
      if (!Assume(exit_, node, NullOrListTest(node))) return std::nullopt;
    }
    no_self_links_ |= !ListsNodes(column, forward, 2, 2);
    const Expr& new_node = step_.head.arguments[turning_.growing];
    if (check_ && SameExpression(check_->list, call_.arguments[column]) &&
        SameExpression(check_->node, new_node)) {
      // No node comes twice, either way round, except in the exit's link, which is not checked.
      Substitute({{check_->list.variable, earlier}, {new_node.variable, far_}},
                 check_->literal.condition);
      turning_.step.body.push_back(std::exchange(check_, std::nullopt)->literal);
      no_self_links_ = true;
    }
    const Expr added = Expr::Call(Op::kList, {far_});
    return Expr::Call(kJoinTwoLists, {forward ? earlier : added, forward ? added : earlier},
                      step_.head.arguments[column].span);
  }

  // Tries the exit on the link from `near` to `far`, and the step on that link and paths from
  // `far`.
  bool ListsNodes(size_t column, bool forward, int near, int far) const {
    const auto path = [&](Row nodes) {
      if (!forward) std::ranges::reverse(nodes);
      return nodes;
    };
    const Expr& first = exit_.head.arguments[column];
    const Expr& next = step_.head.arguments[column];
    const auto extends_path_to = [&](int end) {
      return Yields(
          next,
          {{step_.head.arguments[turning_.growing].variable, Expr::Constant(near)},
           {call_.arguments[turning_.growing].variable, Expr::Constant(far)},
           {call_.arguments[column].variable, Expr::Constant(Value(path({far, 3, end})))}},
          path({near, far, 3, end}));
    };
    return OnlyBuildsLists(first) &&
           Yields(first,
                  {{near_.variable, Expr::Constant(near)}, {far_.variable, Expr::Constant(far)}},
                  path({near, far})) &&
           extends_path_to(4) && extends_path_to(near) && extends_path_to(far);
  }

  bool Assume(const Rule& rule, const Expr& term, Expr breach) {
    return AssumeNever(component_, rule, term, std::move(breach), turning_.hazards);
  }

  const Component& component_;
  Rule exit_;
  Rule step_;  // Without its call and its cycle check.
  FreshVariables fresh_;
  Atom call_;
  std::optional<Check> check_;  // Until it is turned.
  Variables link_;              // Those of the step's link.
  Substitution renaming_;       // From those to the exit's.
  Expr near_;
  Expr far_;
  bool no_self_links_ = false;  // Whether that must be assumed.
  Turning turning_;
};

bool ReadsOnlyBaseTwin(const Program& program, const Rule& rule) {
  if (rule.body.size() != 1 || !rule.body[0].is_positive()) return false;
  const Relation& source = program.relations.at(rule.body[0].atom.relation);
  return source.accepts_facts && source.hidden && source.origin == rule.head.relation;
}

}  // namespace

std::optional<Turning> FindTurning(const Program& program, const Component& component) {
  if (component.relations.size() > 1 || program.relations.at(component.name).best) {
    return std::nullopt;
  }
  std::vector<const Rule*> exits;
  std::vector<const Rule*> steps;
  std::vector<Hazard> facts;  // A fact is no chain of links, and only the written step extends it.
  for (const Rule* rule : component.rules) {
    if (ReadsOnlyBaseTwin(program, *rule)) {
      facts.push_back(rule->body);
    } else {
      (component.Calls(*rule).empty() ? exits : steps).push_back(rule);
    }
  }
  if (exits.size() != 1 || steps.size() != 1 || component.Calls(*steps[0]).size() != 1) {
    return std::nullopt;
  }
  std::optional<Turning> turning = Turner(component, *exits[0], *steps[0]).Run();
  if (turning) turning->hazards.insert(turning->hazards.end(), facts.begin(), facts.end());
  return turning;
}

}  // namespace reachdb::rewrites
