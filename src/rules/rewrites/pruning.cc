#include "rules/rewrites/pruning.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"
#include "rules/rewrites/cycle_check.h"

namespace reachdb::rewrites {
namespace {

class PruningSearch {
 public:
  PruningSearch(const Component& component, Pruning start)
      : component_(component), pruning_(std::move(start)) {}

  Result<Pruning> Run() {
    REACHDB_TRY(SpreadSelections());
    for (const Rule& rule : pruning_.rules) {
      for (const size_t call : component_.Calls(rule)) REACHDB_TRY(CheckCall(rule, call));
      REACHDB_TRY(CheckKeysAreFew(rule));
    }
    return std::move(pruning_);
  }

 private:
  Selection& SelectionOf(const Atom& atom) { return pruning_.selections[atom.relation]; }

  // From heads to premises, until no selection changes.
  Status SpreadSelections() {
    std::map<std::string, std::vector<const Rule*>> rules_of;
    for (const Rule& rule : pruning_.rules) rules_of[rule.head.relation].push_back(&rule);
    std::set<std::string> pending;
    for (const auto& [name, selection] : pruning_.selections) {
      if (selection.goal) pending.insert(name);
    }
    while (!pending.empty()) {
      for (const Rule* rule : rules_of.at(pending.extract(pending.begin()).value())) {
        REACHDB_TRY(SpreadThrough(*rule, pending));
      }
    }
    return {};
  }

  Status SpreadThrough(const Rule& rule, std::set<std::string>& changed) {
    const Variables live = LiveVariables(rule, SelectionOf(rule.head).columns());
    for (const size_t call : component_.Calls(rule)) {
      const Atom& atom = rule.body[call].atom;
      Selection& selection = SelectionOf(atom);
      if (!selection.goal) {
        REACHDB_ASSIGN(selection.goal, GoalOfPremise(rule, call));
        changed.insert(atom.relation);
      }
      const ColumnSet gained = ReadColumns(atom, live) & ~selection.columns();
      selection.keys |= gained;
      if (gained.any()) changed.insert(atom.relation);
    }
    return {};
  }

  Result<Best> GoalOfPremise(const Rule& rule, size_t call) {
    const Atom& atom = rule.body[call].atom;
    const Selection head = SelectionOf(rule.head);
    for (size_t column = atom.arguments.size(); column-- > 0;) {
      const Best goal{column, head.goal->greatest};
      const Result<Improvement> effect = Improve(rule, call, goal, head);
      if (effect.ok() && effect->reaches_head && !SelectionOf(atom).keys[column]) return goal;
    }
    return Error{.message = fmt::format("{} carries no cost", Quoted(ToText(atom)))};
  }

  Status CheckCall(const Rule& rule, size_t call) {
    const Best goal = *SelectionOf(rule.body[call].atom).goal;
    REACHDB_ASSIGN(const Improvement effect, Improve(rule, call, goal, SelectionOf(rule.head)));
    pruning_.strict &= effect.strict;
    for (const std::string& factor : effect.factors) {
      const Expr term = Expr::Variable(factor);
      const Expr not_positive = Expr::Call(Op::kLessOrEqual, {term, Expr::Constant(0)});
      if (!AssumeNever(component_, rule, term, not_positive, pruning_.hazards)) {
        return Error{.message = fmt::format("{} may be negative", Quoted(factor))};
      }
    }
    return effect.needs_value && !costs_have_values_ ? AssumeCostsHaveValues() : Status();
  }

  // No exit gives a null, and no step makes one from a cost that has a value.
  Status AssumeCostsHaveValues() {
    costs_have_values_ = true;
    for (const Rule& rule : pruning_.rules) {
      const Expr& cost = rule.head.arguments[SelectionOf(rule.head).goal->column];
      if (component_.Calls(rule).empty()) {
        pruning_.hazards.emplace_back(rule.body).push_back(Literal::Condition(NullTest(cost)));
      } else if (!KeepsValue(rule, TraceDataflow(rule).Resolve(cost))) {
        return Error{.message = fmt::format("{} may be null", Quoted(ToText(cost)))};
      }
    }
    return {};
  }

  bool KeepsValue(const Rule& rule, const Expr& cost) {
    const std::optional<Extreme> extreme = AsExtreme(cost);
    if (!extreme) return false;
    const auto is_premise_cost = [&](const Expr& operand) {
      return std::ranges::any_of(component_.Calls(rule), [&](size_t call) {
        const Atom& atom = rule.body[call].atom;
        return SameExpression(operand, atom.arguments[SelectionOf(atom).goal->column]);
      });
    };
    const auto has_value = [&](const Expr& operand) {
      return is_premise_cost(operand) ||
             AssumeNever(component_, rule, operand, NullTest(operand), pruning_.hazards);
    };
    if (extreme->on_null == Extreme::OnNull::kOther) {
      return is_premise_cost(*extreme->left) || is_premise_cost(*extreme->right);
    }
    return has_value(*extreme->left) && has_value(*extreme->right);
  }

  // A key that is built up along the way, such as the path, would leave each row its own best.
  Status CheckKeysAreFew(const Rule& rule) {
    if (component_.Calls(rule).empty()) return {};
    const Dataflow flow = TraceDataflow(rule);
    for (const Expr& key : Pick(rule.head.arguments, SelectionOf(rule.head).keys)) {
      const Expr& value = flow.Resolve(key);
      if (!value.is_call() || value.op < Op::kList) continue;
      return Error{.message = fmt::format("each value of {} matters", Quoted(ToText(value)))};
    }
    return {};
  }

  const Component& component_;
  Pruning pruning_;
  bool costs_have_values_ = false;
};

Result<Pruning> PruneWalks(const Component& component, Selection wanted, Walks walks) {
  wanted.keys.set(walks.node);
  const ColumnSet allowed = component.PersistentColumns() | OnlyColumn(walks.node);
  Pruning start{{{component.name, wanted}}, std::move(walks.rules), std::move(walks.hazards)};
  REACHDB_ASSIGN(Pruning pruning, PruningSearch(component, std::move(start)).Run());
  const ColumnSet others = pruning.selections.at(component.name).keys & ~allowed;
  if (others.none()) return pruning;
  return Error{.message = fmt::format("the cycle check can reject a better premise, as {} matters",
                                      ColumnsText(others))};
}

}  // namespace

Result<Pruning> FindPruning(const Component& component, std::map<std::string, Selection> wanted) {
  if (const Selection& first = wanted[component.name]; first.goal) {
    if (std::optional<Walks> walks = WithoutCycleCheck(component, *first.goal)) {
      return PruneWalks(component, first, *std::move(walks));
    }
  }
  Pruning start{.selections = std::move(wanted)};
  for (const Rule* rule : component.rules) start.rules.push_back(*rule);
  return PruningSearch(component, std::move(start)).Run();
}

}  // namespace reachdb::rewrites
