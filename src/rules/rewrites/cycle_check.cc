#include "rules/rewrites/cycle_check.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/values.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/rounding.h"

namespace reachdb::rewrites {
namespace {

bool HasRole(const Expr& expr, Function::Role role) {
  return expr.is_call(Op::kFunction) && expr.function->role == role;
}

bool IsConstant(const Expr& expr, const Value& value) {
  return expr.is_constant() && expr.constant == value;
}

// What `condition` says is false, if that is all that it says.
const Expr* Denied(const Expr& condition) {
  if (condition.is_call(Op::kNot)) return condition.arguments.data();
  const bool equal = condition.is_call(Op::kSame) || condition.is_call(Op::kEqual);
  if (!equal && !condition.is_call(Op::kDistinct)) return nullptr;
  return IsConstant(condition.arguments[1], Truth(!equal)) ? condition.arguments.data() : nullptr;
}

struct PlacedCheck : AbsenceTest {
  size_t position = 0;
};

std::optional<PlacedCheck> FindAbsenceTest(const Rule& rule) {
  for (size_t position = 0; position < rule.body.size(); ++position) {
    const std::optional<AbsenceTest> test = AsAbsenceTest(rule.body[position].condition);
    if (test) return PlacedCheck{*test, position};
  }
  return std::nullopt;
}

// What a list is made of. An operand of a join is taken for one element unless it is `earlier`.
struct Contents {
  const Dataflow flow;
  const Expr earlier;
  std::vector<Expr> elements;
  bool extends_earlier = false;
  bool known = true;

  void Add(const Expr& expr, size_t depth) {
    constexpr size_t kMaxDepth = 4;
    const Expr& list = flow.Resolve(expr);
    if (SameExpression(list, earlier)) {
      extends_earlier = true;
    } else if (list.is_call(Op::kList)) {
      elements.insert(elements.end(), list.arguments.begin(), list.arguments.end());
    } else if (list.is_constant() && list.constant.is_list()) {
      for (const Value& value : list.constant.list()) elements.push_back(Expr::Constant(value));
    } else if (HasRole(list, Function::Role::kJoinsLists) && depth < kMaxDepth) {
      for (const Expr& part : list.arguments) Add(part, depth + 1);
    } else if (depth > 0) {
      elements.push_back(list);
    } else {
      known = false;
    }
  }
};

Contents ContentsOf(const Rule& rule, size_t column, Expr earlier) {
  Contents contents{TraceDataflow(rule), std::move(earlier)};
  contents.Add(rule.head.arguments[column], 0);
  return contents;
}

std::optional<size_t> ColumnOf(const Atom& atom, const Expr& wanted,
                               ColumnSet among = ~ColumnSet()) {
  for (size_t column = 0; column < atom.arguments.size(); ++column) {
    if (among[column] && SameExpression(atom.arguments[column], wanted)) return column;
  }
  return std::nullopt;
}

// What a path's first list holds besides its node. No step may go there.
struct Anchors {
  ColumnSet columns;  // Persistent ones.
  std::set<Value> constants;

  friend bool operator==(const Anchors&, const Anchors&) = default;
};

// Invariant: a row's list holds its anchors, its node, and the nodes of the rows that led to it.
class CheckRemover {
 public:
  CheckRemover(const Component& component, Best goal)
      : component_(component), goal_(goal), persistent_(component.PersistentColumns()) {}

  std::optional<Walks> Run() {
    if (component_.relations.size() > 1 || !FindColumns()) return std::nullopt;
    for (const Rule* rule : component_.rules) {
      if (component_.Calls(*rule).empty() && !AddExit(*rule)) return std::nullopt;
    }
    if (!anchors_) return std::nullopt;
    for (const Rule* rule : component_.rules) {
      walks_.rules.push_back(*rule);
      if (!component_.Calls(*rule).empty() && !ChangeStep(walks_.rules.back())) return std::nullopt;
    }
    return std::move(walks_);
  }

 private:
  bool FindColumns() {
    const auto step = std::ranges::find_if(
        component_.rules, [&](const Rule* rule) { return !component_.Calls(*rule).empty(); });
    if (step == component_.rules.end()) return false;
    const Rule& rule = **step;
    const std::optional<PlacedCheck> test = FindAbsenceTest(rule);
    if (!test) return false;
    const auto list = ColumnOf(rule.body[component_.Calls(rule).front()].atom, *test->list);
    const auto node = ColumnOf(rule.head, *test->node, ~persistent_);
    list_ = list.value_or(0);
    walks_.node = node.value_or(0);
    return list && node;
  }

  bool AddExit(const Rule& rule) {
    const Contents contents = ContentsOf(rule, list_, Wildcard());
    if (!contents.known) {
      walks_.hazards.push_back(rule.body);  // Such as facts, whose lists could hold anything.
      return true;
    }
    Anchors anchors;
    bool holds_node = false;
    for (const Expr& element : contents.elements) {
      if (!AssumeAtomic(rule, element)) return false;
      if (SameExpression(element, rule.head.arguments[walks_.node])) {
        holds_node = true;
      } else if (element.is_constant()) {
        anchors.constants.insert(element.constant);
      } else if (const auto column = ColumnOf(rule.head, element, persistent_)) {
        anchors.columns.set(*column);
      } else {
        return false;
      }
    }
    if (!anchors_) anchors_ = anchors;
    return holds_node && anchors == *anchors_ && anchors.constants.size() <= 1;
  }

  bool ChangeStep(Rule& rule) {
    const std::vector<size_t> calls = component_.Calls(rule);
    const std::optional<PlacedCheck> test = FindAbsenceTest(rule);
    if (calls.size() > 1 || !test) return false;
    const Atom call = rule.body[calls.front()].atom;
    const Expr node = rule.head.arguments[walks_.node];
    if (!SameExpression(*test->list, call.arguments[list_]) || !SameExpression(*test->node, node) ||
        !ExtendsList(rule, call) || !AssumeAtomic(rule, node) || !AssumeNoGain(rule, call)) {
      return false;
    }
    rule.body.erase(rule.body.begin() + static_cast<ptrdiff_t>(test->position));
    for (const Expr& anchor : Pick(call.arguments, anchors_->columns)) {
      rule.body.push_back(Comparing(Op::kDistinct, node, anchor));
    }
    for (const Value& anchor : anchors_->constants) {
      rule.body.push_back(Comparing(Op::kDistinct, node, Expr::Constant(anchor)));
    }
    return true;
  }

  bool ExtendsList(const Rule& rule, const Atom& call) const {
    const Contents contents = ContentsOf(rule, list_, call.arguments[list_]);
    const auto is_new = [&](const Expr& element) {
      return SameExpression(element, rule.head.arguments[walks_.node]);
    };
    const auto is_new_or_last = [&](const Expr& element) {
      return is_new(element) || SameExpression(element, call.arguments[walks_.node]);
    };
    return contents.extends_earlier && std::ranges::any_of(contents.elements, is_new) &&
           std::ranges::all_of(contents.elements, is_new_or_last);
  }

  // A null in the list would make the check unknown, and a list might be spliced into it.
  bool AssumeAtomic(const Rule& rule, const Expr& element) {
    return Assume(rule, element, NullOrListTest(element));
  }

  // The step leaves the cost no better than it was.
  bool AssumeNoGain(const Rule& rule, const Atom& call) {
    const Expr& before = call.arguments[goal_.column];
    const Expr& after = TraceDataflow(rule).Resolve(rule.head.arguments[goal_.column]);
    if (const std::optional<Extreme> extreme = AsExtreme(after)) {
      return (extreme->op == Op::kLeast) == goal_.greatest &&
             (SameExpression(*extreme->left, before) || SameExpression(*extreme->right, before));
    }
    if (goal_.greatest || (!after.is_call(Op::kAdd) && !after.is_call(Op::kFloatAdd))) return false;
    const size_t side = SameExpression(after.arguments[0], before) ? 0 : 1;
    const Expr& weight = after.arguments[1 - side];
    return SameExpression(after.arguments[side], before) &&
           Assume(rule, weight, NegativeTest(weight));
  }

  bool Assume(const Rule& rule, const Expr& term, Expr breach) {
    return AssumeNever(component_, rule, term, std::move(breach), walks_.hazards);
  }

  const Component& component_;
  Best goal_;
  ColumnSet persistent_;
  size_t list_ = 0;
  std::optional<Anchors> anchors_;
  Walks walks_;
};

}  // namespace

std::optional<AbsenceTest> AsAbsenceTest(const Expr& condition) {
  const Expr* denied = Denied(condition);
  if (denied == nullptr) return std::nullopt;
  const Expr* arguments = denied->arguments.data();
  if (HasRole(*denied, Function::Role::kContains)) return AbsenceTest{&arguments[0], &arguments[1]};
  if (HasRole(*denied, Function::Role::kComparesAny) &&
      IsConstant(arguments[2], static_cast<int>(Op::kEqual))) {
    return AbsenceTest{&arguments[1], &arguments[0]};
  }
  return std::nullopt;
}

Expr NullOrListTest(const Expr& value) {
  const Expr is_list = Expr::Call(Op::kGreaterOrEqual, {value, Expr::Constant(Value(Row()))});
  return Expr::Call(Op::kOr, {NullTest(value), is_list});
}

std::optional<Walks> WithoutCycleCheck(const Component& component, Best goal) {
  return CheckRemover(component, goal).Run();
}

}  // namespace reachdb::rewrites
