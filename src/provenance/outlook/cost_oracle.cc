#include "provenance/outlook/cost_oracle.h"

#include <algorithm>
#include <cmath>

namespace reachdb::provenance {

CostOracle::CostOracle(const CostPlan& plan, Possibilities& known)
    : known_(known), graph_(known.events, known.effort) {
  for (const auto& [name, rules] : plan.rules) {
    const Relation& declared = plan.program.relations.at(name);
    Minimum& minimum = minima_[name];
    minimum.sign = declared.best->greatest ? -1 : 1;
    minimum.arity = declared.columns.size();
    minimum.asked = &known.relations[AskedKeysOf(name)];
    for (const CostRule& rule : rules) {
      minimum.rules.emplace_back(&rule, RuleMatcher(rule.rule, 0, known));
    }
  }
  for (const auto& entry : plan.readings) {
    known.oracles[entry.first] = [this, &entry](const Codes& row) {
      return Read(entry.second, {row.data(), row.size()});
    };
  }
}

double CostOracle::TakeNumber(Values& values) const {
  const Value& value = known_.book[values.front()];
  values = values.subspan(1);
  if (!value.is_number() || std::abs(value.number()) > 0x1p52) Effort::GiveUp();
  return value.number();
}

// Of a cost that is kept with this `sign`.
Curve CostOracle::TakeCurve(double sign, const CostFormula& formula, Values& values) {
  Curve curve;
  curve.Append(Op::kMultiply, sign);
  for (const Op op : formula) {
    const double operand = TakeNumber(values);
    magnitude_ += std::abs(operand);
    if (magnitude_ > 0x1p52 || (op == Op::kMultiply && std::abs(operand) > 1)) Effort::GiveUp();
    if (operand != std::floor(operand)) graph_.AllowFractions();
    curve.Append(op, operand);
  }
  return curve;
}

CostGraph::Key CostOracle::TakeKey(Minimum& minimum, Values& values) {
  const auto [row, is_new] = minimum.asked->Add({values.begin(), values.begin() + minimum.arity});
  values = values.subspan(minimum.arity);
  if (is_new) {
    minimum.asked->EventOf(row) = kAlways;
    minimum.keys.push_back(graph_.AddKey());
    unexplored_.emplace_back(&minimum, row);
  }
  return minimum.keys[row];
}

CostOracle::Window CostOracle::TakeWindow(const CostReading& reading, Values& values) {
  Minimum& minimum = minima_.at(reading.relation);
  Window window = {TakeKey(minimum, values)};
  for (const CostReading::Test& test : reading.tests) {
    Curve curve = TakeCurve(minimum.sign, test.formula, values);
    double limit = TakeNumber(values);
    Op comparison = test.comparison;
    if (!curve.rises()) {
      curve.Append(Op::kMultiply, -1);
      limit = -limit;
      comparison = Mirrored(comparison);
    }
    const double below = curve.Inverse(std::nextafter(limit, -kInfinity));
    const double up_to = curve.Inverse(limit);
    if (comparison != Op::kGreater && comparison != Op::kGreaterOrEqual) {
      window.limit = std::min(window.limit, comparison == Op::kLess ? below : up_to);
    }
    if (comparison != Op::kLess && comparison != Op::kLessOrEqual) {
      window.floor = std::max(window.floor, comparison == Op::kGreater ? up_to : below);
    }
  }
  return window;
}

Event CostOracle::Read(const CostReading& reading, Values values) {
  const CostGraph::Key first = graph_.size();
  const Window window = TakeWindow(reading, values);
  for (; !unexplored_.empty(); unexplored_.pop_front()) {
    Minimum& minimum = *unexplored_.front().first;
    const uint32_t row = unexplored_.front().second;
    for (auto& entry : minimum.rules) {
      entry.second.Run(row, [&](const RuleMatcher::Match& match) {
        AddStep(minimum, minimum.keys[row], *entry.first, match);
      });
    }
  }
  graph_.Settle(first);
  if (window.floor >= window.limit) return kNever;
  return known_.events.AnyOf({{graph_.Within(window.key, window.limit),
                               known_.events.Not(graph_.Within(window.key, window.floor))}});
}

void CostOracle::AddStep(const Minimum& head, CostGraph::Key key, const CostRule& rule,
                         const RuleMatcher::Match& match) {
  Values values(match.head.data(), match.head.size());
  CostGraph::Step step = {.head = key, .way = match.way};
  double sign = head.sign;
  if (rule.premise) {
    const Window window = TakeWindow(*rule.premise, values);
    if (window.floor != -kInfinity) Effort::GiveUp();
    step.premise = window.key;
    step.cap = window.limit;
    sign = minima_.at(rule.premise->relation).sign;
  }
  step.curve = TakeCurve(sign, rule.formula, values);
  step.curve.Append(Op::kMultiply, head.sign);
  if (!step.curve.rises()) Effort::GiveUp();
  graph_.AddStep(std::move(step));
}

}  // namespace reachdb::provenance
