#include "lang/sql/plan.h"

#include <algorithm>
#include <utility>

namespace reachdb::sql {

PlanPtr Make(Plan plan) {
  for (const PlanPtr& input : plan.inputs) plan.depth = std::max(plan.depth, input->depth + 1);
  for (const DefinitionGroup& group : plan.groups) {
    for (const Definition* member : group.members) {
      plan.depth = std::max(plan.depth, member->plan->depth + 1);
    }
  }
  return std::make_shared<const Plan>(std::move(plan));
}

PlanPtr Unit() { return Make({}); }

PlanPtr Scan(const Definition& definition, Variables variables, Span span) {
  return Make({.kind = Plan::Kind::kScan,
               .variables = std::move(variables),
               .definition = &definition,
               .span = span});
}

PlanPtr Filter(PlanPtr input, std::vector<Expr> conditions) {
  if (conditions.empty()) return input;
  return Make({.kind = Plan::Kind::kFilter,
               .inputs = {std::move(input)},
               .conditions = std::move(conditions)});
}

PlanPtr Extend(PlanPtr input, std::vector<Binding> bindings) {
  if (bindings.empty()) return input;
  return Make(
      {.kind = Plan::Kind::kExtend, .inputs = {std::move(input)}, .bindings = std::move(bindings)});
}

PlanPtr Join(PlanPtr left, PlanPtr right, Plan::Kind kind) {
  if (kind == Plan::Kind::kJoin && left->kind == Plan::Kind::kUnit) return right;
  return Make({.kind = kind, .inputs = {std::move(left), std::move(right)}});
}

PlanPtr Union(std::vector<PlanPtr> inputs) {
  return Make({.kind = Plan::Kind::kUnion, .inputs = std::move(inputs)});
}

PlanPtr Distinct(PlanPtr input, Variables variables) {
  return Make({.kind = Plan::Kind::kDistinct,
               .inputs = {std::move(input)},
               .variables = std::move(variables)});
}

PlanPtr Group(PlanPtr input, Variables keys, std::vector<Aggregation> aggregations) {
  return Make({.kind = Plan::Kind::kGroup,
               .inputs = {std::move(input)},
               .variables = std::move(keys),
               .aggregations = std::move(aggregations)});
}

PlanPtr With(std::vector<DefinitionGroup> groups, PlanPtr input) {
  if (groups.empty()) return input;
  return Make(
      {.kind = Plan::Kind::kWith, .inputs = {std::move(input)}, .groups = std::move(groups)});
}

void ForEachPlan(const Plan& root, const std::function<void(const Plan&)>& visit) {
  visit(root);
  for (const DefinitionGroup& group : root.groups) {
    for (const Definition* member : group.members) ForEachPlan(*member->plan, visit);
  }
  for (const PlanPtr& input : root.inputs) ForEachPlan(*input, visit);
}

VariableSet FreeVariables(const Plan& root) {
  VariableSet used;
  VariableSet defined;
  ForEachPlan(root, [&](const Plan& plan) {
    if (plan.kind == Plan::Kind::kScan)
      defined.insert(plan.variables.begin(), plan.variables.end());
    for (const Expr& condition : plan.conditions) Collect(condition, used);
    for (const Binding& binding : plan.bindings) {
      defined.insert(binding.variable);
      Collect(binding.value, used);
    }
    for (const Aggregation& aggregation : plan.aggregations) defined.insert(aggregation.result);
  });
  std::erase_if(used, [&](const std::string& variable) { return defined.contains(variable); });
  return used;
}

PlanPtr HoistOuterTerms(const PlanPtr& plan, const VariableSet& outer, const std::string& prefix,
                        std::vector<Binding>& hoisted) {
  const auto hoist = [&](Expr& term) {
    if (!term.is_call() || !IsBound(term, outer)) return;
    const std::string variable = prefix + std::to_string(hoisted.size());
    hoisted.push_back({variable, std::exchange(term, Expr::Variable(variable, term.span))});
  };
  Plan copy = *plan;
  for (PlanPtr& input : copy.inputs) input = HoistOuterTerms(input, outer, prefix, hoisted);
  for (Expr& condition : copy.conditions) {
    hoist(condition);
    if (condition.is_call(Op::kEqual)) std::ranges::for_each(condition.arguments, hoist);
  }
  return Make(std::move(copy));
}

std::vector<std::string> NamesOf(const Fields& fields) {
  std::vector<std::string> names;
  for (const Field& field : fields) names.push_back(field.name);
  return names;
}

Variables VariablesOf(const Fields& fields) {
  Variables variables;
  for (const Field& field : fields) variables.push_back(field.variable);
  return variables;
}

}  // namespace reachdb::sql
