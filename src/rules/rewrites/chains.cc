#include "rules/rewrites/chains.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/values.h"
#include "rules/editing.h"
#include "rules/operators.h"
#include "rules/rewrites/linear_step.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/rounding.h"
#include "rules/rewrites/splice.h"

namespace reachdb::rewrites {
namespace {

// Moves the literals that `is_wanted` picks out of `rule`.
std::vector<Literal> TakeLiterals(Rule& rule, const auto& is_wanted) {
  std::vector<Literal> taken;
  std::vector<Literal> left;
  for (const Literal& literal : rule.body) (is_wanted(literal) ? taken : left).push_back(literal);
  rule.body = std::move(left);
  return taken;
}

// Sets aside the tests that the exit does not share, turns what is left, and puts them back.
class ChainTurner {
 public:
  ChainTurner(const Program& program, const Component& component, const Interest& interest)
      : program_(program), component_(component), interest_(interest) {}

  std::optional<Turning> Run(ColumnSet asked) {
    std::vector<const Rule*> exits;
    std::vector<const Rule*> steps;
    for (const Rule* rule : component_.rules) {
      const bool is_step = !component_.Calls(*rule).empty();
      (ReadsOnlyBaseTwin(program_, *rule) ? twins_ : is_step ? steps : exits).push_back(rule);
    }
    if (exits.size() != 1 || steps.size() != 1) return std::nullopt;
    const std::optional<Rule> exit = SpelledOut(*exits[0]);
    if (!exit) return std::nullopt;
    const bool splices = component_.Calls(*steps[0]).size() > 1;
    const std::optional<Rule> step = splices ? Linear(*steps[0], *exit, asked) : *steps[0];
    if (!step) return std::nullopt;
    std::optional<Turning> turning = Turn(*exit, *step, false);
    if (!turning) turning = Turn(*exit, *step, true);
    if (!turning || (splices && !turning->exit_is_link)) return std::nullopt;
    turning->splices = splices;
    return turning;
  }

 private:
  // The step that puts one link, and not any row, at the end that is asked about.
  static std::optional<Rule> Linear(const Rule& step, const Rule& exit, ColumnSet asked) {
    for (size_t column = 0; column < step.head.arguments.size(); ++column) {
      const std::optional<Splice> splice = asked[column] ? AsSplice(step, column) : std::nullopt;
      if (!splice) continue;
      // The turner checks the weights that vary.
      const auto is_unfit = [&](size_t sum) {
        const Expr& weight = exit.head.arguments[sum];
        return weight.is_constant() &&
               (IsTrue(*EvaluateConstant(InexactWeightTest(weight, Op::kFloatAdd))) ||
                weight.constant < Value(0));
      };
      if (std::ranges::any_of(splice->sums, is_unfit)) return std::nullopt;
      return Unfold(splice->rule, splice->first, exit);
    }
    return std::nullopt;
  }

  Component With(const Rule& exit, const Rule& step) const {
    Component changed = component_;
    changed.rules = twins_;
    changed.rules.insert(changed.rules.end(), {&exit, &step});
    return changed;
  }

  std::optional<Turning> Turn(const Rule& exit, const Rule& written, bool takes_junction_tests) {
    const std::optional<LinearStep> parts = FindLinearStep(With(exit, written));
    std::optional<Rule> step = SpelledOut(written);
    if (!parts || !step) return std::nullopt;
    const Expr near = step->head.arguments[parts->growing];
    const Expr junction = parts->call.arguments[parts->growing];
    const auto of_junction = [&, whole = *step](const Literal& literal) {
      return takes_junction_tests && !component_.Has(literal) &&
             TestedForValue(literal) == nullptr && TestsOnly(whole, literal, junction);
    };
    const std::vector<Literal> junction_tests = TakeLiterals(*step, of_junction);
    const ColumnSet passed = PassedColumns(*step, parts->call);
    for (size_t fixed = 0; fixed < parts->call.arguments.size(); ++fixed) {
      if (!passed[fixed]) continue;
      std::optional<Turning> turning =
          TurnWithoutDistinctions(exit, *step, {near, junction, parts->growing, fixed});
      if (!turning || (!junction_tests.empty() && !turning->exit_is_link)) continue;
      const Expr meeting = turning->step.body.front().atom.arguments[fixed];
      for (const Literal& test : junction_tests) {
        turning->step.body.push_back(Retargeted(test, junction, meeting));
        turning->has_tests = true;
      }
      return turning;
    }
    return std::nullopt;
  }

  struct Nodes {
    Expr near;
    Expr junction;
    size_t growing;
    size_t fixed;
  };

  // Tests that nodes differ reject only chains with a loop, and the chain that is left when the
  // loops are cut out passes them. So all that stays of them is that a row's two ends may differ.
  std::optional<Turning> TurnWithoutDistinctions(Rule exit, Rule step, const Nodes& nodes) {
    const Expr end = step.head.arguments[nodes.fixed];
    const auto take = [](Rule& rule, const Expr& one, const Expr& other) {
      return TakeLiterals(rule, [&](const Literal& test) { return TellsApart(test, one, other); });
    };
    const std::vector<Literal> of_ends = take(step, nodes.near, end);
    const std::vector<Literal> of_call = take(step, nodes.junction, end);
    const std::vector<Literal> of_link = take(step, nodes.near, nodes.junction);
    const std::vector<Expr> row = exit.head.arguments;
    const std::vector<Literal> of_exit = take(exit, row[nodes.growing], row[nodes.fixed]);
    for (const Literal& test : of_exit) {
      exit.body.push_back(Comparing(test.condition.op, row[nodes.growing], row[nodes.fixed]));
      step.body.push_back(Comparing(test.condition.op, nodes.near, nodes.junction));
    }
    const Component changed = With(exit, step);
    std::optional<Turning> turning = FindTurning(program_, changed);
    if (!turning || turning->fixed != nodes.fixed) return std::nullopt;
    if (of_ends.empty() && of_call.empty() && of_link.empty() && of_exit.empty()) return turning;
    if ((!of_call.empty() && !turning->exit_is_link) || !AssumeLoopsAreIdle(*turning)) {
      return std::nullopt;
    }
    const std::vector<Expr>& turned = turning->step.head.arguments;
    for (const Expr& node :
         {turning->step.body.front().atom.arguments[nodes.fixed], turned[nodes.fixed]}) {
      if (!AssumeNever(component_, turning->step, node, NullTest(node), turning->hazards)) {
        return std::nullopt;
      }
    }
    if (!of_ends.empty()) {
      turning->step.body.push_back(
          Comparing(Op::kDistinct, turned[nodes.growing], turned[nodes.fixed]));
    }
    turning->has_tests = turning->skips_loops = true;
    turning->exit_has_every_link &= of_exit.empty() || !of_link.empty();
    return turning;
  }

  // That no use gains by a loop, or can tell that a chain with one is missing.
  bool AssumeLoopsAreIdle(Turning& turning) const {
    if (turning.checks_cycles) return true;
    if ((interest_.keys & ~OnlyColumn(turning.growing) & ~OnlyColumn(turning.fixed)).any()) {
      return false;
    }
    std::vector<Hazard>& hazards = turning.hazards;
    hazards.insert(hazards.end(), interest_.hazards.begin(), interest_.hazards.end());
    const Atom& call = turning.step.body.front().atom;
    return std::ranges::all_of(interest_.goals, [&](Best goal) {
      const auto fold =
          AsFold(turning.step.head.arguments[goal.column], call.arguments[goal.column]);
      if (!fold || goal.greatest != (fold->op == Op::kLeast) || (interest_.ties && !fold->adds())) {
        return false;
      }
      const Expr& weight = *fold->weight;
      Expr breach = NullTest(weight);
      if (fold->adds()) {
        const Op gains = interest_.ties ? Op::kLessOrEqual : Op::kLess;
        breach = Expr::Call(Op::kOr, {breach, Expr::Call(gains, {weight, Expr::Constant(0)})});
      }
      if (AssumeNever(component_, turning.step, weight, breach, hazards)) return true;
      if (!turning.exit_is_link || !weight.is_call()) return false;
      AssumeOfExit(component_, turning.exit, weight, breach, hazards);
      return true;
    });
  }

  const Program& program_;
  const Component& component_;
  const Interest& interest_;
  std::vector<const Rule*> twins_;
};

}  // namespace

std::optional<Turning> FindTurningOfChains(const Program& program, const Component& component,
                                           const Interest& interest, ColumnSet asked) {
  if (std::optional<Turning> turning = FindTurning(program, component)) return turning;
  return ChainTurner(program, component, interest).Run(asked);
}

}  // namespace reachdb::rewrites
