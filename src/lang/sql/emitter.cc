#include "lang/sql/emitter.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/logic.h"

namespace reachdb::sql {
namespace {

// Repeating an operator in each block saves a relation but multiplies rules. These bound that.
constexpr size_t kMaxLeftBlocks = 2;
constexpr size_t kMaxBlocks = 4;

// The wanted variables that `blocks` themselves define.
Variables OwnVariables(const Blocks& blocks, const VariableSet& wanted, const Context* context) {
  Variables own;
  for (const std::string& variable : VariablesIn(blocks)) {
    if (wanted.contains(variable) && !Supplies(context, variable)) own.push_back(variable);
  }
  return own;
}

// That `atom` has no row for the context's row.
Literal NoRow(Atom atom, const Context* context) {
  for (Expr& argument : atom.arguments) {
    if (!Supplies(context, argument.variable)) argument.variable = kWildcard;
  }
  return Literal::Negated(std::move(atom));
}

Literal Equation(const std::string& variable, Expr value) {
  return Literal::Condition(Same(Expr::Variable(variable), std::move(value)));
}

bool IsExtreme(const Aggregation& aggregation) {
  return aggregation.kind == AggregateKind::kMin || aggregation.kind == AggregateKind::kMax;
}

Expr ValueOfNothing(const Aggregation& aggregation) {
  return aggregation.kind == AggregateKind::kCount ? Expr::Constant(0) : Null();
}

}  // namespace

Status Emitter::Define(const DefinitionGroup& group) {
  DefineGroup(group, nullptr);
  return writer_.status();
}

const std::string& Emitter::RelationOf(const Definition& definition) const {
  return defined_.at(&definition).bag.relation;
}

Result<std::string> Emitter::Store(const Plan& plan, const Variables& columns,
                                   const std::vector<std::string>& names,
                                   RuleWriter::Origin origin) {
  writer_.origin() = std::move(origin);
  const Stored stored =
      writer_.Store(columns, Emit(plan, {SetOf(columns), true}, nullptr), true, nullptr);
  writer_.Name({stored}, names);
  REACHDB_TRY(writer_.status());
  return stored.relation;
}

Blocks Emitter::Emit(const Plan& plan, const Demand& demand, const Context* context) {
  if (!writer_.status().ok()) return Blocks(1);
  switch (plan.kind) {
    case Plan::Kind::kUnit:
      return Blocks(1);
    case Plan::Kind::kScan:
      return EmitScan(plan, demand);
    case Plan::Kind::kFilter:
      return EmitFilter(plan, demand, context);
    case Plan::Kind::kExtend:
      return EmitExtend(plan, demand, context);
    case Plan::Kind::kUnion:
      return EmitUnion(plan, demand, context);
    case Plan::Kind::kDistinct:
      return EmitDistinct(plan, demand, context);
    case Plan::Kind::kGroup:
      return EmitGroup(plan, demand, context);
    case Plan::Kind::kFirst:
      return EmitFirst(plan, demand, context);
    case Plan::Kind::kWith:
      return EmitWith(plan, demand, context);
    default:
      return EmitJoin(plan, demand, context);
  }
}

Blocks Emitter::Narrow(Blocks blocks, size_t most, const Demand& demand, const Context* context) {
  if (blocks.size() <= most) return blocks;
  const Variables columns = OwnVariables(blocks, demand.variables, context);
  const Stored stored = writer_.Store(columns, std::move(blocks), demand.duplicates, context);
  return {{Literal::Positive(writer_.Read(stored, columns))}};
}

void Emitter::RequireFinished(const std::string& relation, const Plan& plan,
                              std::string_view construct) {
  if (!writer_.IsUnfinished(relation)) return;
  const Plan* scan = nullptr;
  bool reads_recursion = false;
  ForEachPlan(plan, [&](const Plan& part) {
    if (part.kind != Plan::Kind::kScan || reads_recursion) return;
    const auto read = defined_.find(part.definition);
    reads_recursion = read != defined_.end() && writer_.IsUnfinished(read->second.set.relation);
    if (scan == nullptr || reads_recursion) scan = &part;
  });
  writer_.Fail(ErrorAt(
      scan == nullptr ? writer_.origin().span : scan->span,
      fmt::format("the recursion of {} cannot pass through {}", Quoted(writer_.origin().name),
                  construct),
      reads_recursion ? "use it after the recursion; GROUP BY with min or max is allowed within"
                      : "match this to the recursive row only by `=`"));
}

Blocks Emitter::EmitScan(const Plan& plan, const Demand& demand) {
  Stored stored{plan.definition->name};
  if (plan.definition->plan != nullptr) {
    const Forms& forms = defined_.at(plan.definition);
    stored = demand.duplicates ? forms.bag : forms.set;
  }
  Atom atom = writer_.Read(stored, plan.variables);
  atom.span = plan.span;
  return {{Literal::Positive(std::move(atom))}};
}

Blocks Emitter::EmitFilter(const Plan& plan, Demand demand, const Context* context) {
  Block conditions;
  for (const Expr& condition : plan.conditions) AppendCondition(conditions, condition);
  demand.variables.merge(VariablesIn(conditions));
  Blocks blocks = Narrow(Emit(*plan.inputs[0], demand, context), kMaxBlocks, demand, context);
  Append(blocks, conditions);
  return blocks;
}

Blocks Emitter::EmitExtend(const Plan& plan, Demand demand, const Context* context) {
  Block equations;
  for (const Binding& binding : plan.bindings) {
    if (demand.variables.erase(binding.variable) == 0) continue;
    equations.push_back(Equation(binding.variable, binding.value));
    Collect(binding.value, demand.variables);
  }
  Blocks blocks = Narrow(Emit(*plan.inputs[0], demand, context), kMaxBlocks, demand, context);
  Append(blocks, equations);
  return blocks;
}

Blocks Emitter::EmitJoin(const Plan& plan, const Demand& demand, const Context* context) {
  PlanPtr right = plan.inputs[1];
  Demand of_left = demand;
  of_left.variables.merge(FreeVariables(*right));
  Blocks rows = Narrow(Emit(*plan.inputs[0], of_left, context), kMaxLeftBlocks, of_left, context);
  if (right->kind != Plan::Kind::kScan && writer_.ReadsUnfinished(rows)) {
    // The right side can then be keyed by plain values, and so be computed before the recursion.
    std::vector<Binding> hoisted;
    right = HoistOuterTerms(right, SetOf(OwnVariables(rows, of_left.variables, context)),
                            writer_.NewVariable("outer") + "_", hoisted);
    for (Binding& term : hoisted) Append(rows, {Equation(term.variable, std::move(term.value))});
  }
  const Context left{&rows, SetOf(OwnVariables(rows, FreeVariables(*right), context)), context};

  if (plan.kind == Plan::Kind::kJoin) return InnerJoin(left, *right, demand);
  if (plan.kind == Plan::Kind::kLeftJoin) return LeftJoin(left, *right, demand);
  return SemiJoin(left, *right, plan.kind == Plan::Kind::kAntiJoin);
}

Blocks Emitter::InnerJoin(const Context& left, const Plan& right, const Demand& demand) {
  Blocks joined;
  for (const Block& block :
       Narrow(Emit(right, demand, &left), kMaxBlocks / left.rows->size(), demand, &left)) {
    for (const Block& left_block : *left.rows) Append(joined.emplace_back(left_block), block);
  }
  return joined;
}

Blocks Emitter::LeftJoin(const Context& left, const Plan& right, const Demand& demand) {
  Blocks blocks = Emit(right, demand, &left);
  const Variables columns = OwnVariables(blocks, demand.variables, &left);
  const Atom matches =
      writer_.Read(writer_.Store(columns, std::move(blocks), demand.duplicates, &left), columns);
  RequireFinished(matches.relation, right, "the optional side of an outer join");
  Block unmatched = {NoRow(matches, &left)};
  for (const std::string& column : columns) unmatched.push_back(Equation(column, Null()));

  Blocks joined;
  for (const Block& block : *left.rows) {
    joined.emplace_back(block).push_back(Literal::Positive(matches));
    Append(joined.emplace_back(block), unmatched);
  }
  return joined;
}

Blocks Emitter::SemiJoin(const Context& left, const Plan& right, bool negated) {
  const Atom matched = writer_.Read(writer_.Store({}, Emit(right, {}, &left), false, &left), {});
  if (negated) RequireFinished(matched.relation, right, "NOT EXISTS, NOT IN or EXCEPT");
  Blocks joined = *left.rows;
  Append(joined, {negated ? Literal::Negated(matched) : Literal::Positive(matched)});
  return joined;
}

Blocks Emitter::EmitUnion(const Plan& plan, const Demand& demand, const Context* context) {
  Blocks blocks;
  for (const PlanPtr& input : plan.inputs) {
    for (Block& block : Emit(*input, demand, context)) blocks.push_back(std::move(block));
  }
  return blocks;
}

Blocks Emitter::EmitDistinct(const Plan& plan, const Demand& demand, const Context* context) {
  if (!demand.duplicates) return Emit(*plan.inputs[0], demand, context);
  Blocks blocks = Emit(*plan.inputs[0], {SetOf(plan.variables)}, context);
  VariableSet known = SetOf(plan.variables);
  known.merge(SetOf(ParametersOf(blocks, context)));
  if (blocks.size() == 1 && writer_.Identity(blocks[0], known).empty()) return blocks;
  const Stored stored = writer_.Store(plan.variables, std::move(blocks), false, context);
  return {{Literal::Positive(writer_.Read(stored, plan.variables))}};
}

// The atom has exactly one row for each group, even one whose values are all null.
Atom Emitter::EmitAggregation(const Aggregation& aggregation, const Variables& keys, Blocks blocks,
                              const Context* context) {
  const Variables parameters = ParametersOf(blocks, context);
  Variables inputs = keys;
  inputs.push_back(aggregation.argument);
  Variables outputs = keys;
  outputs.push_back(aggregation.result);
  const Span outer_span = std::exchange(writer_.origin().span, aggregation.span);
  const Stored result = writer_.DeclareBest(outputs, parameters,
                                            {keys.size(), aggregation.kind != AggregateKind::kMin});
  if (IsExtreme(aggregation)) {
    writer_.Fill(result, inputs, std::move(blocks), context);
  } else {
    if (aggregation.distinct) {
      const Stored values = writer_.Store(inputs, std::move(blocks), false, context);
      blocks = {{Literal::Positive(writer_.Read(values, inputs))}};
    }
    const Stored folded = writer_.Declare(outputs, parameters);
    writer_.Derive(writer_.Read(folded, inputs), blocks[0], context,
                   Aggregate{aggregation.kind, keys.size()});
    writer_.Fill(result, outputs, {{Literal::Positive(writer_.Read(folded, outputs))}}, context);
    // Any other value is better than the one that a null gives its group.
    Append(blocks, {Equation(aggregation.argument, Null()),
                    Equation(aggregation.result, ValueOfNothing(aggregation))});
    writer_.Fill(result, outputs, std::move(blocks), context);
  }
  Atom atom = writer_.Read(result, outputs);
  writer_.origin().span = outer_span;
  return atom;
}

Blocks Emitter::EmitGroup(const Plan& plan, const Demand& demand, const Context* context) {
  std::vector<Aggregation> wanted = plan.aggregations;
  std::erase_if(wanted, [&](const Aggregation& a) { return !demand.variables.contains(a.result); });
  if (wanted.empty())
    return plan.variables.empty() ? Blocks(1) : EmitDistinct(plan, demand, context);

  Demand of_input{SetOf(plan.variables)};
  for (const Aggregation& aggregation : wanted) {
    of_input.variables.insert(aggregation.argument);
    of_input.duplicates |= !IsExtreme(aggregation) && !aggregation.distinct;
  }
  Blocks input = Emit(*plan.inputs[0], of_input, context);
  if (of_input.duplicates) {
    const bool shares_join =
        wanted.size() > 1 && std::ranges::count_if(input[0], &Literal::is_positive) > 1;
    input = Narrow(std::move(input), shares_join ? 0 : 1, of_input, context);
  }

  Block groups;
  for (const Aggregation& aggregation : wanted) {
    groups.push_back(
        Literal::Positive(EmitAggregation(aggregation, plan.variables, input, context)));
    if (plan.variables.empty() || !IsExtreme(aggregation)) {
      RequireFinished(groups.back().atom.relation, plan,
                      plan.variables.empty() ? "a subquery's value or an aggregate of all rows"
                                             : "count, sum or avg");
    }
  }
  if (!plan.variables.empty()) return {groups};
  Block nothing = {NoRow(groups[0].atom, context)};
  for (const Aggregation& aggregation : wanted) {
    nothing.push_back(Equation(aggregation.result, ValueOfNothing(aggregation)));
  }
  return {groups, nothing};
}

Blocks Emitter::EmitFirst(const Plan& plan, Demand demand, const Context* context) {
  demand.variables.merge(SetOf(plan.variables));
  Demand of_input{demand.variables};
  for (const Preference& preference : plan.preferences)
    of_input.variables.insert(preference.variable);
  Blocks blocks = Narrow(Emit(*plan.inputs[0], of_input, context), 1, of_input, context);
  const Variables parameters = ParametersOf(blocks, context);

  for (const Preference& preference : plan.preferences) {
    Variables columns = plan.variables;
    columns.push_back(preference.variable);
    const Stored best =
        writer_.DeclareBest(columns, parameters, {plan.variables.size(), preference.greatest});
    writer_.Fill(best, columns, blocks, context);
    blocks[0].push_back(Literal::Positive(writer_.Read(best, columns)));
    RequireFinished(best.relation, plan, "LIMIT or DISTINCT ON");
  }
  return Narrow(std::move(blocks), 0, {std::move(demand.variables)}, context);
}

}  // namespace reachdb::sql
