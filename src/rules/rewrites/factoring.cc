#include "rules/rewrites/factoring.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/limits.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/rounding.h"

namespace reachdb::rewrites {
namespace {

// The columns that `call` hands to the head, and that the rule does nothing else with.
ColumnSet HandedColumns(const Rule& rule, const Atom& call) {
  Variables twice;
  for (const auto& [variable, count] : CountOccurrences(rule)) {
    if (count == 2) twice.insert(variable);
  }
  return PassedColumns(rule, call) & ReadColumns(call, twice) & ~ReadColumns(call, {});
}

bool Covers(ColumnSet columns, ColumnSet wanted) { return (wanted & ~columns).none(); }

std::set<std::string> JoinedRelations(const std::vector<Literal>& body) {
  std::set<std::string> relations;
  for (const Literal& literal : body) {
    if (literal.is_positive()) relations.insert(literal.atom.relation);
  }
  return relations;
}

// Whether the positive atoms of `body` bind all its variables, and those of `head`.
bool StandsAlone(const std::vector<Literal>& body, const std::vector<Expr>& head) {
  Variables matched;
  Variables mentioned;
  for (const Literal& literal : body) Collect(literal, literal.is_positive() ? matched : mentioned);
  for (const Expr& argument : head) Collect(argument, mentioned);
  return std::ranges::includes(matched, mentioned);
}

Atom ContextAtom(const std::string& relation, std::vector<Expr> question,
                 const std::vector<Expr>& reached, const std::optional<Expr>& cost, Span span) {
  question.insert(question.end(), reached.begin(), reached.end());
  if (cost) question.push_back(*cost);
  return {relation, std::move(question), span};
}

}  // namespace

Factoring::Factoring(const Component& component, const Relation& relation, ColumnSet bound)
    : component_(&component),
      best_(relation.best),
      bound_(bound),
      free_(KeyColumns(relation) & ~bound) {}

std::optional<Factoring> Factoring::Find(const Program& program, const Component& component,
                                         ColumnSet bound) {
  Factoring factoring(component, program.relations.at(component.name), bound);
  if (component.relations.size() > 1 || factoring.free_.none() || 2 * bound.count() >= kMaxArity) {
    return std::nullopt;
  }
  for (const Rule* rule : component.rules) {
    const std::vector<size_t> calls = component.Calls(*rule);
    if (calls.empty()) {
      factoring.exits_.push_back(rule);
    } else if (!factoring.AddRecursiveRule(*rule, calls)) {
      return std::nullopt;
    }
  }
  const auto is_exact = [&](const Rule* exit) {
    return factoring.AssumeExactSum(*exit, exit->head.arguments[factoring.best_->column]);
  };
  if (factoring.combine_ == Op::kAdd && !std::ranges::all_of(factoring.exits_, is_exact)) {
    return std::nullopt;
  }
  return factoring.steps_.empty() ? std::nullopt : std::optional(std::move(factoring));
}

bool Factoring::AddRecursiveRule(const Rule& rule, const std::vector<size_t>& calls) {
  Step step{.rule = &rule};
  for (const size_t position : calls) {
    const Atom& call = rule.body[position].atom;
    const ColumnSet handed = HandedColumns(rule, call);
    if (step.lead == nullptr && Covers(handed, bound_)) {
      step.lead = &call;
    } else if (step.tail == nullptr && Covers(handed, free_)) {
      step.tail = &call;
    } else {
      return false;
    }
  }
  // A rule with only a lead changes the other columns, so it commutes with steps. Costs may not.
  return step.tail == nullptr ? !best_ : AddStep(std::move(step));
}

bool Factoring::AddStep(Step step) {
  const Rule& rule = *step.rule;
  for (const Literal& literal : rule.body) {
    if (!component_->Has(literal)) step.rest.push_back(literal);
  }
  if (best_ && !FindWeight(step)) return false;

  // The rest now runs before the tail, so it must bind the tail's columns without making up values,
  // and must not fault where the tail would have had no row.
  Variables known;
  for (const Expr& argument : Pick(rule.head.arguments, bound_)) Collect(argument, known);
  if (step.lead != nullptr) Collect(Literal::Positive(*step.lead), known);
  for (const Literal& literal : step.rest) {
    if (MayFault(literal.condition)) return false;
    if (literal.is_positive()) Collect(literal, known);
  }
  if (!Covers(ReadColumns(*step.tail, known), bound_)) return false;
  steps_.push_back(std::move(step));
  return true;
}

// The cost must be `weight op cost of the tail`, and be used for nothing else.
bool Factoring::FindWeight(Step& step) {
  const Rule& rule = *step.rule;
  const Dataflow flow = TraceDataflow(rule);
  const Expr& result = rule.head.arguments[best_->column];
  const Expr& cost = flow.Resolve(result);
  const bool adds = cost.is_call(Op::kAdd) && !best_->greatest;
  if (!adds && !cost.is_call(Op::kLeast) && !cost.is_call(Op::kGreatest)) return false;
  if (combine_.value_or(cost.op) != cost.op) return false;
  combine_ = cost.op;

  const auto counts = CountOccurrences(rule);
  const auto used_once = [&](const Expr& term) {
    return IsNamedVariable(term) && counts.at(term.variable) == 2;
  };
  const Expr& handed = step.tail->arguments[best_->column];
  const size_t side = SameExpression(cost.arguments[0], handed) ? 0 : 1;
  const Expr& weight = cost.arguments[1 - side];
  if (!SameExpression(cost.arguments[side], handed) || !used_once(handed)) return false;
  if (!IsBound(weight, flow.matched) || weight.is_call()) return false;
  if (result.is_variable()) {
    const auto definition = std::ranges::find_if(step.rest, [&](const Literal& literal) {
      return std::ranges::count(literal.condition.arguments, result.variable, &Expr::variable) > 0;
    });
    if (!used_once(result) || !SameExpression(definition->condition.arguments[1], cost))
      return false;
    step.rest.erase(definition);
  }
  step.weight = weight;
  if (step.lead != nullptr) {
    return SameExpression(weight, step.lead->arguments[best_->column]) && used_once(weight);
  }
  if (!adds) return true;
  step.may_gain = weight.is_variable() && StandsAlone(step.rest, Pick(rule.head.arguments, bound_));
  return AssumeExactSum(rule, weight) &&
         (step.may_gain || AssumeNever(*component_, rule, weight, NegativeTest(weight), hazards_));
}

bool Factoring::AssumeExactSum(const Rule& rule, const Expr& term) {
  return AssumeNever(*component_, rule, term, InexactWeightTest(term, Op::kAdd), hazards_);
}

bool Factoring::StepsMirrorExits() const {
  std::set<std::set<std::string>> exit_joins;
  for (const Rule* exit : exits_) exit_joins.insert(JoinedRelations(exit->body));
  return std::ranges::all_of(steps_, [&](const Step& step) {
    return step.lead != nullptr || exit_joins.contains(JoinedRelations(step.rest));
  });
}

bool Factoring::Replaces(const Rule& rule) const {
  const std::vector<size_t> calls = component_->Calls(rule);
  return calls.size() > 1 ||
         (calls.size() == 1 && !Covers(HandedColumns(rule, rule.body[calls[0]].atom), bound_));
}

// A negative cycle harms the rules as written only if it leads to an exit, but contexts would go
// round any. So each step of negative weight must start at a place that has an exit.
std::vector<Rule> Factoring::WriteDeadEnds(Program& program, const Atom& inexact) const {
  if (std::ranges::none_of(steps_, &Step::may_gain)) return {};
  const std::vector<Column> place(bound_.count());
  const std::string gains = AddHelper(program, inexact.relation, "gains", place);
  const std::string leaves = AddHelper(program, inexact.relation, "leaves", place);
  std::vector<Rule> rules;
  std::set<std::string> links;
  for (const Step& step : steps_) {
    if (!step.may_gain) continue;
    rules.push_back(RuleLike(*step.rule, Project(step.rule->head, bound_, gains), step.rest));
    rules.back().body.push_back(Literal::Condition(NegativeTest(*step.weight)));
    links.merge(JoinedRelations(step.rest));
  }
  // To read any other relation here might make all of it needed.
  const auto is_at_hand = [&](const std::string& name) {
    return links.contains(name) || program.relations.at(name).accepts_facts;
  };
  for (const Rule* exit : exits_) {
    if (!std::ranges::all_of(JoinedRelations(exit->body), is_at_hand)) continue;
    rules.push_back(RuleLike(*exit, Project(exit->head, bound_, leaves), exit->body));
    rules.back().body.push_back(Literal::Positive(Project(exit->head, bound_, gains)));
  }
  const Rule& any = *steps_.front().rule;
  rules.push_back(RuleLike(any, inexact,
                           {Literal::Positive(GeneralAtom(gains, place.size(), any.span)),
                            Literal::Negated(GeneralAtom(leaves, place.size(), any.span))}));
  return rules;
}

std::string Factoring::AddContext(Program& program, const std::string& parent) const {
  const size_t keys = 2 * bound_.count();
  std::string name = AddHelper(program, parent, "via", std::vector<Column>(keys + (best_ ? 1 : 0)));
  if (best_) program.relations.at(name).best = Best{keys, best_->greatest};
  return name;
}

std::vector<Rule> Factoring::Write(const Names& names) const {
  std::vector<Rule> rules;
  for (const Step& step : steps_) WriteStep(step, names, rules);
  for (const Rule* exit : exits_) {
    Rule& rule = rules.emplace_back(FromContext(*exit, names, exit->body));
    const std::vector<Expr>& context = rule.body.front().atom.arguments;
    rule.head.relation = names.answers;
    for (size_t column = 0, next = 0; column < rule.head.arguments.size(); ++column) {
      Expr& argument = rule.head.arguments[column];
      if (bound_[column]) {
        argument = context[next++];
      } else if (!free_[column]) {
        argument = Expr::Call(*combine_, {context.back(), argument}, exit->head.span);
      }
    }
  }
  return rules;
}

void Factoring::WriteStep(const Step& step, const Names& names, std::vector<Rule>& rules) const {
  const Rule& rule = *step.rule;
  const std::vector<Expr> reached = Pick(step.tail->arguments, bound_);
  Rule first = RuleLike(rule,
                        ContextAtom(names.context, Pick(rule.head.arguments, bound_), reached,
                                    step.weight, rule.head.span),
                        step.rest);
  const Atom start = step.lead != nullptr ? Project(*step.lead, ~ColumnSet(), names.answers)
                                          : Project(rule.head, bound_, names.demand);
  first.body.insert(first.body.begin(), Literal::Positive(start));
  rules.push_back(std::move(first));
  if (step.lead != nullptr) return;

  Rule& next = rules.emplace_back(FromContext(rule, names, step.rest));
  const std::vector<Expr>& context = next.body.front().atom.arguments;
  std::optional<Expr> cost;
  if (step.weight) cost = Expr::Call(*combine_, {context.back(), *step.weight}, rule.head.span);
  next.head = ContextAtom(names.context, Pick(context, AllColumns(bound_.count())), reached, cost,
                          rule.head.span);
}

// `rule` with `body`, after a context that has reached the bound columns of its head.
Rule Factoring::FromContext(const Rule& rule, const Names& names, std::vector<Literal> body) const {
  FreshVariables fresh(rule);
  std::vector<Expr> question;
  while (question.size() < bound_.count()) question.push_back(fresh.Make("Start"));
  const std::optional<Expr> cost = best_ ? std::optional(fresh.Make("Cost")) : std::nullopt;
  body.insert(body.begin(), Literal::Positive(ContextAtom(names.context, question,
                                                          Pick(rule.head.arguments, bound_), cost,
                                                          rule.head.span)));
  return RuleLike(rule, rule.head, std::move(body));
}

}  // namespace reachdb::rewrites
