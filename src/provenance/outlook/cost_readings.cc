#include "provenance/outlook/cost_readings.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>

#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/monotony.h"
#include "rules/strata.h"

namespace reachdb::provenance {
namespace {

constexpr size_t kMaxCostOperations = 8;

// A reading, and the values that it needs.
struct Probe {
  Literal::Kind kind = Literal::Kind::kPositive;
  CostReading reading;
  std::vector<Expr> values;
  std::string cost;  // Its variable, if nothing else binds that.
};

// A rule without its atoms of minima and maxima, and without all that depends on their costs.
class CostRemover {
 public:
  // `keys` names, for each minimum or maximum, the relation of the keys that it may have. That is
  // read where nothing else binds a key.
  CostRemover(const Program& program, const std::map<std::string, std::string>& keys, Rule rule)
      : program_(program), keys_(keys), rest_(std::move(rule)), fresh_(rest_) {}

  bool Run(bool always_reads_keys) {
    std::vector<Literal> atoms;
    for (Literal& literal : std::exchange(rest_.body, {})) {
      (keys_.contains(literal.atom.relation) ? atoms : rest_.body).push_back(std::move(literal));
    }
    std::vector<Expr> costs;
    for (Literal& literal : atoms) costs.push_back(AddProbe(literal, always_reads_keys));
    bound_ = TraceDataflow(rest_).bound;
    for (size_t i = 0; i < costs.size(); ++i) {
      Probe& probe = probes_[i];
      if (!std::ranges::all_of(probe.values, [&](const Expr& key) { return IsKnown(key); })) {
        return false;
      }
      if (IsKnown(costs[i])) {
        probe.reading.tests.emplace_back();
        probe.values.push_back(costs[i]);
      } else if (!costs[i].is_wildcard()) {
        if (std::ranges::count(probes_, costs[i].variable, &Probe::cost) > 0) return false;
        probe.cost = costs[i].variable;
      }
    }
    return TakeTests();
  }

  Rule& rest() { return rest_; }
  std::vector<Probe>& probes() { return probes_; }
  bool IsKnown(const Expr& expr) const { return IsBound(expr, bound_); }

  // Makes `value` a variable of the rule, unless it is a variable or constant already.
  void Name(Expr& value) { NameCall(value, fresh_, rest_.body); }

  // Writes `expr` as operations on `cost`.
  bool Unwind(const Expr& expr, const std::string& cost, CostFormula& formula,
              std::vector<Expr>& operands) const {
    const auto append = [&](Op op, Expr operand) {
      formula.push_back(op);
      operands.push_back(std::move(operand));
    };
    if (expr.is_variable()) {
      const auto definition = definitions_.find(expr.variable);
      return definition == definitions_.end() ? expr.variable == cost
                                              : Unwind(definition->second, cost, formula, operands);
    }
    const std::optional<rewrites::Extreme> extreme = rewrites::AsExtreme(expr);
    const bool subtracts = expr.is_call(Op::kSubtract) || expr.is_call(Op::kFloatSubtract);
    const bool adds = subtracts || expr.is_call(Op::kAdd) || expr.is_call(Op::kFloatAdd);
    const bool scales = expr.is_call(Op::kMultiply) || expr.is_call(Op::kFloatMultiply);
    if (!extreme && !adds && !scales) return false;
    const Expr& left = extreme ? *extreme->left : expr.arguments[0];
    const Expr& right = extreme ? *extreme->right : expr.arguments[1];
    const bool is_left = IsKnown(right);
    Expr operand = is_left ? right : left;
    if (!IsKnown(operand) || !Unwind(is_left ? left : right, cost, formula, operands)) return false;
    if (subtracts && is_left) operand = Expr::Call(Op::kSubtract, {Expr::Constant(0), operand});
    if (subtracts && !is_left) append(Op::kMultiply, Expr::Constant(-1));
    append(extreme ? extreme->op : (adds ? Op::kAdd : Op::kMultiply), std::move(operand));
    return formula.size() <= kMaxCostOperations;
  }

 private:
  // Returns the atom's cost.
  Expr AddProbe(Literal& literal, bool always_reads_keys) {
    Atom& atom = literal.atom;
    Expr cost = std::exchange(atom.arguments[program_.relations.at(atom.relation).best->column],
                              Expr::Constant(0));
    bound_ = TraceDataflow(rest_).bound;
    const auto is_known = [&](const Expr& key) { return IsKnown(key); };
    if (literal.is_positive() &&
        (always_reads_keys || !std::ranges::all_of(atom.arguments, is_known))) {
      for (Expr& key : atom.arguments) {
        if (key.is_wildcard()) key = fresh_.Make();
      }
      rest_.body.push_back(Literal::Positive({keys_.at(atom.relation), atom.arguments}));
    }
    probes_.push_back({literal.kind, {atom.relation}, atom.arguments});
    return cost;
  }

  bool TakeTests() {
    Rule whole = rest_;
    Atom costs;
    for (const Probe& probe : probes_) {
      if (!probe.cost.empty()) costs.arguments.push_back(Expr::Variable(probe.cost));
    }
    whole.body.push_back(Literal::Positive(std::move(costs)));
    const Dataflow flow = TraceDataflow(whole);
    for (const Definition& definition : flow.definitions) {
      if (!bound_.contains(definition.variable))
        definitions_[definition.variable] = *definition.value;
    }
    bool fits = true;
    ErasePositions(rest_.body, [&](size_t position) {
      const Literal& literal = whole.body[position];
      Variables read;
      Collect(literal, read);
      if (std::ranges::includes(bound_, read)) return false;
      // A cost is never null: a null operand ends the method.
      const bool is_idle = Defines(flow, position) || rewrites::TestedForValue(literal) != nullptr;
      fits &= is_idle || (!literal.is_atom() && TakeTest(literal.condition));
      return true;
    });
    return fits;
  }

  bool Defines(const Dataflow& flow, size_t position) const {
    return std::ranges::any_of(flow.definitions, [&](const Definition& definition) {
      return definition.literal == position && definitions_.contains(definition.variable);
    });
  }

  bool TakeTest(const Expr& test) {
    Op comparison = test.op == Op::kSame ? Op::kEqual : test.op;
    if (!test.is_call() || comparison < Op::kLess || comparison > Op::kEqual) return false;
    const size_t side = IsKnown(test.arguments[1]) ? 0 : 1;
    if (side == 1) comparison = Mirrored(comparison);
    for (Probe& probe : probes_) {
      CostFormula formula;
      std::vector<Expr> values = probe.values;
      if (!Unwind(test.arguments[side], probe.cost, formula, values)) continue;
      probe.reading.tests.push_back({std::move(formula), comparison});
      probe.values = std::move(values);
      return IsKnown(probe.values.emplace_back(test.arguments[1 - side]));
    }
    return false;
  }

  const Program& program_;
  const std::map<std::string, std::string>& keys_;
  Rule rest_;
  FreshVariables fresh_;
  std::vector<Probe> probes_;
  Variables bound_;           // By `rest_`.
  Substitution definitions_;  // Of the variables that depend on a cost.
};

class CostPlanner {
 public:
  explicit CostPlanner(Program program) : plan_{std::move(program)} {}

  std::optional<CostPlan> Run() {
    const Result<Strata> strata = Stratify(plan_.program);
    if (!strata.ok() || !ChooseRelations(*strata)) return std::nullopt;
    ForgetCostsOfMatches();
    for (const Rule& rule : std::exchange(plan_.program.rules, {})) {
      const bool is_cost = keys_.contains(rule.head.relation);
      if (!(is_cost ? AddCostRule(rule) && AddKeyRule(rule) : AddReader(rule))) return std::nullopt;
    }
    // These rules are never matched. They put each reading after all that it needs.
    for (const auto& [name, reading] : plan_.readings) {
      plan_.program.rules.push_back({.head = {name}, .body = needed_});
    }
    return std::move(plan_);
  }

 private:
  // False if there are none.
  bool ChooseRelations(const Strata& strata) {
    Program& program = plan_.program;
    std::set<std::string> readers;
    for (const Stratum& stratum : strata) {
      bool reads_cost = false;
      bool reads_reader = false;
      for (const size_t rule : stratum.rules) {
        for (const Literal& literal : program.rules[rule].body) {
          reads_cost |= keys_.contains(literal.atom.relation);
          reads_reader |= readers.contains(literal.atom.relation);
        }
      }
      const auto is_best = [&](const std::string& name) {
        return program.relations.at(name).best.has_value();
      };
      const bool is_chosen = std::ranges::all_of(stratum.relations, is_best) && !reads_reader &&
                             (stratum.recursive || reads_cost);
      for (const std::string& name : stratum.relations) {
        if (is_chosen)
          keys_[name] = AddGuard(program, name, "keys", program.relations[name].columns);
        if (!is_chosen && (reads_cost || reads_reader)) readers.insert(name);
      }
    }
    return !keys_.empty();
  }

  // A total has a row for each match of its body. A key tells the match as well without its cost.
  void ForgetCostsOfMatches() {
    std::vector<Rule>& rules = plan_.program.rules;
    const RulesByHead by_head = IndexRules(plan_.program);
    std::map<std::string, size_t> uses;
    for (const Rule& rule : rules) {
      for (const Literal& literal : rule.body) ++uses[literal.atom.relation];
    }
    for (const Rule& total : rules) {
      if (total.aggregates.empty()) continue;
      const Atom& matches = total.body.front().atom;
      const auto own = by_head.find(matches.relation);
      if (own == by_head.end() || own->second.size() > 1 || uses[matches.relation] > 1 ||
          plan_.program.relations.at(matches.relation).best) {
        continue;
      }
      Rule& rule = rules[own->second.front()];
      const auto counts = CountOccurrences(total);
      for (size_t column = 0; column < matches.arguments.size(); ++column) {
        const Expr& read = matches.arguments[column];
        if (rule.aggregates.empty() && (read.is_wildcard() || counts.at(read.variable) == 1) &&
            IsCostOfShownKey(rule, rule.head.arguments[column])) {
          rule.head.arguments[column] = Expr::Constant(0);
        }
      }
    }
  }

  bool IsCostOfShownKey(const Rule& rule, const Expr& value) const {
    const auto is_shown = [&](const Expr& key) {
      return key.is_constant() || (!SameExpression(key, value) &&
                                   std::ranges::any_of(rule.head.arguments, [&](const Expr& field) {
                                     return SameExpression(field, key);
                                   }));
    };
    return std::ranges::any_of(rule.body, [&](const Literal& literal) {
      if (!literal.is_positive() || !keys_.contains(literal.atom.relation)) return false;
      std::vector<Expr> key = literal.atom.arguments;
      const size_t column = plan_.program.relations.at(literal.atom.relation).best->column;
      return SameExpression(std::exchange(key[column], Expr::Constant(0)), value) &&
             std::ranges::all_of(key, is_shown);
    });
  }

  size_t CostColumnOf(const Rule& rule) const {
    return plan_.program.relations.at(rule.head.relation).best->column;
  }

  bool AddReader(const Rule& rule) {
    CostRemover remover(plan_.program, keys_, rule);
    const auto is_known = [&](const Expr& value) { return remover.IsKnown(value); };
    if (!remover.Run(false) || !std::ranges::all_of(rule.head.arguments, is_known) ||
        (!rule.aggregates.empty() && !remover.probes().empty())) {
      return false;
    }
    for (Probe& probe : remover.probes()) {
      for (Expr& value : probe.values) remover.Name(value);
      const std::string name = AddHelper(plan_.program, probe.reading.relation, "reading", {});
      remover.rest().body.push_back({probe.kind, {name, std::move(probe.values)}});
      plan_.readings[name] = std::move(probe.reading);
    }
    plan_.program.rules.push_back(std::move(remover.rest()));
    return true;
  }

  bool AddKeyRule(const Rule& rule) {
    CostRemover remover(plan_.program, keys_, rule);
    if (!remover.Run(true)) return false;
    Atom& head = remover.rest().head;
    head.arguments[CostColumnOf(rule)] = Expr::Constant(0);
    head.relation = keys_.at(head.relation);
    plan_.program.rules.push_back(std::move(remover.rest()));
    return true;
  }

  // Only a rule whose keys do not depend on a cost can be matched from them.
  bool HasPlainKeys(Rule rule) const {
    rule.head.arguments[CostColumnOf(rule)] = Expr::Constant(0);
    CostRemover remover(plan_.program, keys_, rule);
    return remover.Run(true) && std::ranges::all_of(rule.head.arguments, [&](const Expr& key) {
             return remover.IsKnown(key);
           });
  }

  bool AddCostRule(Rule rule) {
    if (!HasPlainKeys(rule)) return false;
    Atom start = {AskedKeysOf(rule.head.relation), rule.head.arguments};
    const Expr cost = std::exchange(start.arguments[CostColumnOf(rule)], Wildcard());
    FreshVariables fresh(rule);
    for (Expr& key : start.arguments) NameCall(key, fresh, rule.body);
    rule.body.insert(rule.body.begin(), Literal::Positive(std::move(start)));
    CostRemover remover(plan_.program, keys_, rule);
    if (!remover.Run(false) || remover.probes().size() > 1) return false;

    CostRule result = {remover.rest()};
    std::vector<Expr>& values = result.rule.head.arguments = {};
    std::string premise_cost;
    for (Probe& probe : remover.probes()) {
      if (probe.kind != Literal::Kind::kPositive) return false;
      result.premise = std::move(probe.reading);
      values = std::move(probe.values);
      premise_cost = probe.cost;
    }
    if (remover.IsKnown(cost)) {
      result.formula = {Op::kLeast, Op::kGreatest};
      values.insert(values.end(), 2, cost);
    } else if (!remover.Unwind(cost, premise_cost, result.formula, values)) {
      return false;
    }
    std::ranges::copy_if(result.rule.body.begin() + 1, result.rule.body.end(),
                         std::back_inserter(needed_), &Literal::is_atom);
    plan_.rules[rule.head.relation].push_back(std::move(result));
    return true;
  }

  CostPlan plan_;
  std::map<std::string, std::string> keys_;
  std::vector<Literal> needed_;  // By the rules of minima and maxima.
};

}  // namespace

Op Mirrored(Op comparison) {
  if (comparison == Op::kEqual) return comparison;
  if (comparison == Op::kLess) return Op::kGreater;
  if (comparison == Op::kGreater) return Op::kLess;
  return comparison == Op::kLessOrEqual ? Op::kGreaterOrEqual : Op::kLessOrEqual;
}

std::optional<CostPlan> PlanCosts(Program program) { return CostPlanner(std::move(program)).Run(); }

}  // namespace reachdb::provenance
