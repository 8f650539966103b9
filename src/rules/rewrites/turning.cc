#include "rules/rewrites/turning.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/check.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/functions.h"
#include "rules/operators.h"
#include "rules/rewrites/cycle_check.h"
#include "rules/rewrites/linear_step.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/rounding.h"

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

Expr Substituted(const Substitution& substitution, Expr expr) {
  Substitute(substitution, expr);
  return expr;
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
  Turner(const Component& component, Rule exit, const LinearStep& step, bool exit_is_link)
      : component_(component),
        written_exit_(std::move(exit)),
        exit_(written_exit_),
        step_(step.link),
        call_(step.call),
        tests_(step.tests) {
    turning_.growing = step.growing;
    turning_.exit_is_link = turning_.exit_has_every_link = exit_is_link;
    turning_.has_tests = !tests_.empty();
  }

  std::optional<Turning> Run() {
    if ((!turning_.exit_is_link && !StandInForStarts()) || !MatchLinks() || !FindEnds())
      return std::nullopt;
    Rule& turned = turning_.step = RuleLike(step_, step_.head, {Literal::Positive(call_)});
    turned.body.insert(turned.body.end(), exit_.body.begin(), exit_.body.end());
    FreshVariables fresh(exit_);
    for (size_t column = 0; column < call_.arguments.size(); ++column) {
      Earlier(column) = column == turning_.fixed ? near_ : fresh.Make("Earlier");
    }
    for (size_t column = 0; column < call_.arguments.size(); ++column) {
      std::optional<Expr> value = TurnColumn(column);
      if (!value) return std::nullopt;
      turned.head.arguments[column] = *std::move(value);
    }
    for (const Literal& test : tests_) {
      std::optional<Expr> condition = test.is_atom() ? std::nullopt : TurnTest(test.condition);
      if (!condition) return std::nullopt;
      turned.body.push_back(Literal::Condition(*std::move(condition)));
    }
    if (no_self_links_) {
      turning_.hazards.emplace_back(exit_.body).push_back(Comparing(Op::kSame, near_, far_));
    }
    return std::move(turning_);
  }

 private:
  // What the turned step's call has in `column`.
  Expr& Earlier(size_t column) { return turning_.step.body.front().atom.arguments[column]; }

  // An exit that gives each node a path of no links serves either end alike, as long as every node
  // has one. The rest of the work is then done on an exit that the step's link would have.
  bool StandInForStarts() {
    const Expr& node = written_exit_.head.arguments[turning_.growing];
    const auto is_node = [&](const Expr& value) { return SameExpression(value, node); };
    if (!node.is_variable() || std::ranges::count_if(written_exit_.head.arguments, is_node) < 2) {
      return false;
    }
    if (written_exit_.body.size() != 1 || !written_exit_.body[0].is_positive()) return false;
    exit_ = step_;
    for (size_t column = 0; column < call_.arguments.size(); ++column) {
      if (column != turning_.growing && !StandIn(column, node)) return false;
    }
    const Atom& starts = written_exit_.body[0].atom;
    Variables distinct;
    Collect(written_exit_.body[0], distinct);
    if (std::cmp_not_equal(distinct.size(),
                           std::ranges::count_if(starts.arguments, &Expr::is_variable))) {
      return false;
    }
    for (const Atom* ends : {&step_.head, &call_}) {
      Atom missing = starts;
      for (Expr& argument : missing.arguments) {
        if (argument.is_constant()) continue;
        argument = is_node(argument) ? ends->arguments[turning_.growing] : Wildcard();
      }
      turning_.hazards.emplace_back(step_.body).push_back(Literal::Negated(std::move(missing)));
    }
    return true;
  }

  bool StandIn(size_t column, const Expr& node) {
    const Expr& start = written_exit_.head.arguments[column];
    const Expr& carried = call_.arguments[column];
    const Expr& far = call_.arguments[turning_.growing];
    Expr& value = exit_.head.arguments[column];
    if (!IsBound(start, {node.variable})) return false;
    if (SameExpression(start, node)) {
      return SameExpression(std::exchange(value, far), carried);
    }
    if (IsIdentity(column) || IsPremiseIdentity(column) ||
        (start.is_constant() && IsBound(value, {carried.variable}))) {
      value = Substituted({{node.variable, far}}, start);
      return true;
    }
    if (OnlyBuildsLists(start) && OnlyBuildsLists(value)) {
      Substitute({{carried.variable, Substituted({{node.variable, far}}, start)}}, value);
      return Yields(start, {{node.variable, Expr::Constant(1)}}, {1});
    }
    const std::optional<Fold> fold = AsFold(value, carried);
    if (!fold || !start.is_constant() || start.constant.is_null()) return false;
    if (fold->adds() && IsTrue(*EvaluateConstant(InexactWeightTest(start, fold->op)))) return false;
    value = Expr(*fold->weight);
    return true;
  }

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

  bool FindEnds() {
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

  // UNION ALL ends a row with the name of its derivation, and that of its premise's.
  bool IsIdentity(size_t column) const {
    return step_.head.arguments[column].is_call(Op::kIdentity) &&
           written_exit_.head.arguments[column].is_call(Op::kIdentity);
  }

  bool IsPremiseIdentity(size_t column) const {
    return column > 0 && IsIdentity(column - 1) &&
           SameExpression(step_.head.arguments[column], call_.arguments[column - 1]);
  }

  // What the turned step puts in `column`.
  std::optional<Expr> TurnColumn(size_t column) {
    const Expr& value = step_.head.arguments[column];
    const Expr& carried = call_.arguments[column];
    Substitution renaming = renaming_;
    renaming[carried.variable] = Earlier(column);
    turning_.derivations[column] = IsIdentity(column);
    if (IsIdentity(column)) return NameDerivation();
    if (IsPremiseIdentity(column)) return Earlier(column - 1);
    if (written_exit_.head.arguments[column].is_constant() && IsBound(value, {carried.variable})) {
      counts_.set(column);
      return Substituted(renaming, value);
    }
    if (IsOfLink(value, column)) return Earlier(column);
    if (SameExpression(value, carried)) return exit_.head.arguments[column];
    if (OnlyBuildsLists(value)) return TurnPath(column);
    if (value.function == &functions::kConcat)
      return TurnText(column, Substituted(renaming, value));
    if (!FoldsInAnyOrder(column) && !Multiplies(column)) return std::nullopt;
    return Substituted(renaming, value);
  }

  // Any name will do that tells each chain of links from the others.
  Expr NameDerivation() const {
    std::vector<Expr> parts = turning_.step.body.front().atom.arguments;
    for (const auto& [ours, theirs] : renaming_) parts.push_back(theirs);
    return Expr::Call(Op::kIdentity, std::move(parts), step_.head.span);
  }

  bool FoldsInAnyOrder(size_t column) {
    const Expr& weight = exit_.head.arguments[column];
    const std::optional<Fold> fold = AsFold(step_.head.arguments[column], call_.arguments[column]);
    if (!fold || !IsOfLink(*fold->weight, column)) return false;
    folds_.emplace(column, *fold);
    if (fold->adds()) {
      turning_.sums.push_back({column, fold->op, weight});
      return AssumeOfLinks(weight, InexactWeightTest(weight, fold->op), turning_.inexact);
    }
    return !fold->picks_null || AssumeOfLinks(weight, NullTest(weight), turning_.hazards);
  }

  bool Multiplies(size_t column) {
    const Expr& value = step_.head.arguments[column];
    if (!value.is_call(Op::kMultiply) && !value.is_call(Op::kFloatMultiply)) return false;
    const size_t side = SameExpression(value.arguments[0], call_.arguments[column]) ? 0 : 1;
    turning_.sums.push_back({column, value.op, exit_.head.arguments[column]});
    turning_.multiplies = true;
    return SameExpression(value.arguments[side], call_.arguments[column]) &&
           IsOfLink(value.arguments[1 - side], column);
  }

  // The column must list the nodes of the chain, from either end.
  std::optional<Expr> TurnPath(size_t column) {
    const bool forward = ListsNodes(column, true, 1, 2);
    if (!forward && !ListsNodes(column, false, 1, 2)) return std::nullopt;
    for (const Expr& node : {near_, far_}) {
      if (!Assume(exit_, node, NullOrListTest(node))) return std::nullopt;
    }
    no_self_links_ |= !ListsNodes(column, forward, 2, 2);
    turning_.paths.set(column);
    const Expr added = Expr::Call(Op::kList, {far_});
    const Expr& earlier = Earlier(column);
    return JoinedLists(forward ? earlier : added, forward ? added : earlier,
                       step_.head.arguments[column].span);
  }

  // The step must put a text of its link at one end of the carried text. The exit has that same
  // text, and may close it with the far node if it opens with the near one.
  std::optional<Expr> TurnText(size_t column, const Expr& value) {
    const Expr& whole = exit_.head.arguments[column];
    Variables known = link_;
    known.insert(call_.arguments[column].variable);
    if (!turning_.exit_is_link || whole.function != &functions::kConcat ||
        !IsBound(step_.head.arguments[column], known)) {
      return std::nullopt;
    }
    std::vector<Expr> added = value.arguments;
    std::vector<Expr> parts = whole.arguments;
    const bool forward = SameExpression(added.back(), Earlier(column));
    for (std::vector<Expr>* text : {&added, &parts}) {
      if (!forward) std::ranges::reverse(*text);
    }
    const bool closes = parts.size() == added.size() && SameExpression(parts.front(), near_) &&
                        SameExpression(parts.back(), far_);
    if (!closes) parts.push_back(far_);
    if (!SameExpression(std::exchange(added.back(), far_), Earlier(column)) ||
        !std::ranges::equal(added, parts, SameExpression)) {
      return std::nullopt;
    }
    parts.erase(closes ? parts.begin() : parts.end() - 1);
    parts.insert(parts.begin(), Earlier(column));
    if (!forward) std::ranges::reverse(parts);
    turning_.derivations.set(column);
    return Expr::Call(functions::kConcat, std::move(parts), value.span);
  }

  // The step tests each tail of a chain, and the turned step each head. These come to the same.
  std::optional<Expr> TurnTest(const Expr& test) {
    if (std::optional<Expr> turned = TurnCycleCheck(test)) return turned;
    if (std::optional<Expr> turned = TurnLength(test)) return turned;
    return TurnBound(test);
  }

  // No node comes twice, either way round, except in the exit's link, which is not checked.
  std::optional<Expr> TurnCycleCheck(const Expr& test) {
    const std::optional<AbsenceTest> check = AsAbsenceTest(test);
    const Expr& new_node = step_.head.arguments[turning_.growing];
    for (size_t column = 0; check && column < call_.arguments.size(); ++column) {
      if (!turning_.paths[column] || !SameExpression(*check->list, call_.arguments[column]) ||
          !SameExpression(*check->node, new_node)) {
        continue;
      }
      no_self_links_ = turning_.checks_cycles = true;
      return Substituted({{check->list->variable, Earlier(column)}, {new_node.variable, far_}},
                         test);
    }
    return std::nullopt;
  }

  // What depends only on the number of links.
  std::optional<Expr> TurnLength(Expr expr, bool is_measured = false) {
    for (size_t column = 0; column < call_.arguments.size(); ++column) {
      if (!counts_[column] && !(is_measured && turning_.paths[column])) continue;
      if (SameExpression(expr, call_.arguments[column])) return Earlier(column);
      if (SameExpression(expr, step_.head.arguments[column])) {
        return turning_.step.head.arguments[column];
      }
    }
    if (expr.is_variable()) return std::nullopt;
    for (Expr& argument : expr.arguments) {
      std::optional<Expr> turned = TurnLength(argument, &argument == MeasuredList(expr));
      if (!turned) return std::nullopt;
      argument = *std::move(turned);
    }
    return expr;
  }

  // If a fold moves only towards a bound, then each part of a chain is within it if the whole is.
  std::optional<Expr> TurnBound(const Expr& test) {
    const std::optional<Bound> bound = AsBound(test);
    for (const auto& [column, fold] : folds_) {
      if (!bound || !SameExpression(*bound->value, step_.head.arguments[column]) ||
          bound->is_upper == (fold.op == Op::kLeast)) {
        continue;
      }
      const Expr& weight = exit_.head.arguments[column];
      const Expr breach = fold.adds() ? UnboundedWeightTest(weight) : NullTest(weight);
      if (!AssumeOfLinks(weight, breach, turning_.hazards)) return std::nullopt;
      Expr turned = test;
      turned.arguments[bound->value - test.arguments.data()] = turning_.step.head.arguments[column];
      return turned;
    }
    return std::nullopt;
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

  bool AssumeOfLinks(const Expr& term, Expr breach, std::vector<Hazard>& hazards) const {
    if (!turning_.exit_is_link) return AssumeNever(component_, exit_, term, breach, hazards);
    AssumeOfExit(component_, written_exit_, term, std::move(breach), hazards);
    return true;
  }

  const Component& component_;
  Rule written_exit_;
  Rule exit_;  // Makes a row of one link.
  Rule step_;  // Without its call and its tests.
  Atom call_;
  std::vector<Literal> tests_;
  Variables link_;         // Those of the step's link.
  Substitution renaming_;  // From those to the exit's.
  Expr near_;
  Expr far_;
  ColumnSet counts_;  // They depend only on the number of links.
  std::map<size_t, Fold> folds_;
  bool no_self_links_ = false;  // Whether that must be assumed.
  Turning turning_;
};

}  // namespace

Expr JoinedLists(Expr front, Expr back, Span span) {
  return Expr::Call(kJoinTwoLists, {std::move(front), std::move(back)}, span);
}

bool ReadsOnlyBaseTwin(const Program& program, const Rule& rule) {
  if (rule.body.size() != 1 || !rule.body[0].is_positive()) return false;
  const Relation& source = program.relations.at(rule.body[0].atom.relation);
  return source.accepts_facts && source.hidden;
}

std::optional<Turning> FindTurning(const Program& program, const Component& component) {
  const std::optional<LinearStep> step = FindLinearStep(component);
  const Relation& relation = program.relations.at(component.name);
  if (!step || (relation.best && !IsMonotone(component.rules, relation))) return std::nullopt;
  std::vector<const Rule*> exits;
  std::vector<Hazard> facts;  // A fact is no chain of links, and only the written step extends it.
  for (const Rule* rule : component.rules) {
    if (ReadsOnlyBaseTwin(program, *rule)) {
      facts.push_back(rule->body);
    } else if (component.Calls(*rule).empty()) {
      exits.push_back(rule);
    }
  }
  if (exits.size() != 1) return std::nullopt;
  std::optional<Rule> exit = SpelledOut(*exits[0]);
  if (!exit) return std::nullopt;
  std::optional<Turning> turning = Turner(component, *exit, *step, true).Run();
  if (!turning) turning = Turner(component, *std::move(exit), *step, false).Run();
  if (!turning || !KeyColumns(relation)[turning->fixed]) return std::nullopt;
  turning->exit = *exits[0];
  turning->hazards.insert(turning->hazards.end(), facts.begin(), facts.end());
  return turning;
}

}  // namespace reachdb::rewrites
