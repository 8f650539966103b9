#include "rules/rewrites/pruned_rules.h"

#include <algorithm>
#include <utility>

#include "rules/editing.h"
#include "rules/rewrites/rounding.h"

namespace reachdb::rewrites {
namespace {

Literal NoWorse(Expr cost, Expr limit, bool greatest) {
  return Comparing(greatest ? Op::kGreaterOrEqual : Op::kLessOrEqual, std::move(cost),
                   std::move(limit));
}

}  // namespace

PrunedRules::PrunedRules(Workbench& bench, const Component& component, const Pruning& pruning)
    : bench_(bench), component_(component), pruning_(pruning) {
  Program& program = bench.program();
  for (const auto& [name, selection] : pruning.selections) {
    const ColumnSet columns = selection.columns();
    best_[name] = AddExcerpt(program, name, selection.goal->greatest ? "max" : "min", columns);
    program.relations.at(best_[name]).best = {
        (columns & AllColumns(selection.goal->column)).count(), selection.goal->greatest};
  }
  if (!pruning.hazards.empty()) {
    unsound_ = Atom{AddGuard(program, component.name, "unsound", {})};
    for (const Hazard& hazard : pruning.hazards) AddRule(*unsound_, hazard);
    AddUnprunedRules();
  }
  for (const Rule& rule : pruning.rules) bench_.Add(BestRule(rule));
}

void PrunedRules::AddTies(std::vector<Hazard> hazards, bool null_ties) {
  tied_ = AddRelations("ties");
  for (const Rule* rule : component_.rules) AddTieRule(*rule);
  if (component_.recursive) AddRoundedTies();
  if (unsound_) hazards.push_back({Literal::Positive(*unsound_)});
  null_ties &= component_.recursive;
  if (!hazards.empty() || null_ties) AddTieFallback(std::move(hazards), null_ties);
}

Atom PrunedRules::Best(const Atom& atom) const {
  return Project(atom, pruning_.selections.at(atom.relation).columns(), best_.at(atom.relation));
}

Atom PrunedRules::Tied(const Atom& atom) const {
  return {tied_.at(atom.relation), atom.arguments, atom.span};
}

PrunedRules::Names PrunedRules::AddRelations(std::string_view role) const {
  Program& program = bench_.program();
  Names names;
  for (const std::string& name : component_.relations) {
    names[name] = AddExcerpt(program, name, role);
  }
  return names;
}

Rule PrunedRules::Renamed(Rule rule, const Names& names) const {
  rule.head.relation = names.at(rule.head.relation);
  for (Literal& literal : rule.body) {
    if (component_.Has(literal)) literal.atom.relation = names.at(literal.atom.relation);
  }
  return rule;
}

Atom PrunedRules::AnyRow(const std::string& relation) const {
  const Relation& found = bench_.program().relations.at(relation);
  return GeneralAtom(relation, found.columns.size(), found.span);
}

void PrunedRules::AddRule(Atom head, std::vector<Literal> body) const {
  bench_.Add({.head = std::move(head), .body = std::move(body), .span = component_.rules[0]->span});
}

Rule PrunedRules::BestRule(Rule rule) const {
  const std::string name = rule.head.relation;
  NarrowHead(rule, pruning_.selections.at(name).columns(), best_.at(name));
  const std::vector<size_t> calls = component_.Calls(rule);
  for (const size_t call : calls) rule.body[call].atom = Best(rule.body[call].atom);
  if (unsound_ && !calls.empty()) rule.body.push_back(Literal::Negated(*unsound_));
  return rule;
}

// While pruning is unsound the component is computed whole, and its best rows are picked after.
void PrunedRules::AddUnprunedRules() const {
  const Names whole = AddRelations("all");
  for (const Rule* original : component_.rules) {
    Rule rule = Renamed(*original, whole);
    if (component_.Calls(*original).empty()) rule.body.push_back(Literal::Positive(*unsound_));
    bench_.Add(std::move(rule));
  }
  for (const auto& [name, whole_name] : whole) {
    AddRule(Best(AnyRow(name)), {Literal::Positive(AnyRow(whole_name))});
  }
}

Rule PrunedRules::WithSelectionNamed(Rule rule) const {
  const Selection& selection = pruning_.selections.at(rule.head.relation);
  FreshVariables fresh(rule);
  for (size_t column = 0; column < rule.head.arguments.size(); ++column) {
    if (selection.columns()[column]) NameCall(rule.head.arguments[column], fresh, rule.body);
  }
  return rule;
}

void PrunedRules::AddTieRule(const Rule& original) const {
  const Selection& selection = pruning_.selections.at(original.head.relation);
  Rule rule = WithSelectionNamed(original);
  rule.body.push_back(Literal::Positive(Best(rule.head)));
  // Null costs would tie all the way round a cycle.
  if (!component_.Calls(rule).empty()) {
    rule.body.push_back(NotNull(rule.head.arguments[selection.goal->column]));
  }
  bench_.Add(Renamed(std::move(rule), tied_));
}

// With floats, a row that ties can have a premise that does not. So each key gets a limit, the
// worst cost from which some best cost is still reached, and the rows within it are kept as well.
void PrunedRules::AddRoundedTies() const {
  const std::optional<std::vector<Hazard>> hazards = HazardsOfRounding();
  if (hazards && hazards->empty()) return;
  Program& program = bench_.program();
  const Atom rounds{AddGuard(program, component_.name, "rounds", {})};
  for (const Hazard& body : hazards.value_or(std::vector<Hazard>(1))) AddRule(rounds, body);
  Names limits;
  Names slacks;
  for (const auto& [name, best_name] : best_) {
    const Relation best = program.relations.at(best_name);
    const Atom row = AnyRow(best_name);
    limits[name] = AddHelper(program, name, "limit", best.columns);
    program.relations.at(limits[name]).best = {best.best->column, !best.best->greatest};
    AddRule({limits[name], row.arguments, row.span},
            {Literal::Positive(row), Literal::Positive(rounds)});

    slacks[name] = AddGuard(program, name, "slack", std::vector<Column>(best.columns.size() + 1));
    Atom limit{limits[name], row.arguments, row.span};
    Atom slack{slacks[name], row.arguments, row.span};
    limit.arguments[best.best->column] = slack.arguments.emplace_back(Expr::Variable("Limit"));
    AddRule(slack, {Literal::Positive(row), Literal::Positive(limit)});
  }
  for (const Rule& rule : pruning_.rules) {
    for (Rule& limiting : LimitRules(rule, limits)) bench_.Add(std::move(limiting));
  }
  for (const Rule* rule : component_.rules)
    AddRoundedTieRule(*rule, slacks.at(rule->head.relation));
}

// What must match for a cost to be rounded. None if that cannot be told from the links.
std::optional<std::vector<Hazard>> PrunedRules::HazardsOfRounding() const {
  std::vector<Hazard> hazards;
  const auto is_too_wide = [](const auto& entry) {
    return entry.second.columns().count() == kMaxArity;
  };
  if (std::ranges::any_of(pruning_.selections, is_too_wide)) return hazards;
  const auto cost_of = [&](const Atom& atom) -> const Expr& {
    return atom.arguments[pruning_.selections.at(atom.relation).goal->column];
  };
  for (const Rule& rule : pruning_.rules) {
    const auto terms = TermsOf(TraceDataflow(rule), cost_of(rule.head));
    const auto is_covered = [&](const Expr& term) {
      const auto gives_term = [&](size_t call) {
        return SameExpression(cost_of(rule.body[call].atom), term);
      };
      return std::ranges::any_of(component_.Calls(rule), gives_term) ||
             AssumeNever(component_, rule, term, InexactWeightTest(term, Op::kFloatAdd), hazards);
    };
    if (!terms || !std::ranges::all_of(*terms, is_covered)) return std::nullopt;
  }
  return hazards;
}

// Hands the limit of the rule's head down to each of its premises.
std::vector<Rule> PrunedRules::LimitRules(const Rule& original, const Names& limits) const {
  const std::vector<size_t> calls = component_.Calls(original);
  const Selection& selection = pruning_.selections.at(original.head.relation);
  const bool greatest = selection.goal->greatest;
  Rule named = WithSelectionNamed(original);
  FreshVariables fresh(named);
  for (const size_t call : calls) {
    for (Expr& argument : named.body[call].atom.arguments) {
      if (argument.is_wildcard()) argument = fresh.Make();
    }
  }
  const Expr limit = fresh.Make("Limit");
  const Expr& cost = named.head.arguments[selection.goal->column];
  const auto limited = [&](Atom atom, const Expr& value) {
    const Selection& own = pruning_.selections.at(atom.relation);
    atom.arguments[own.goal->column] = value;
    return Project(atom, own.columns(), limits.at(atom.relation));
  };
  std::vector<Rule> rules;
  for (const size_t call : calls) {
    const Atom& premise = named.body[call].atom;
    const Expr& own = premise.arguments[pruning_.selections.at(premise.relation).goal->column];
    const auto worst = WorstPremise(TraceDataflow(named), cost, own, limit, greatest);
    if (!worst) continue;
    Rule& rule = rules.emplace_back(BestRule(named));
    rule.head = limited(premise, *worst);
    rule.body.push_back(Literal::Positive(limited(named.head, limit)));
    rule.body.push_back(NoWorse(cost, limit, greatest));
  }
  return rules;
}

void PrunedRules::AddRoundedTieRule(const Rule& original, const std::string& slack) const {
  const Selection& selection = pruning_.selections.at(original.head.relation);
  Rule rule = WithSelectionNamed(original);
  FreshVariables fresh(rule);
  const Expr best = fresh.Make("Best");
  const Expr limit = fresh.Make("Limit");
  Atom row = rule.head;
  const Expr cost = std::exchange(row.arguments[selection.goal->column], best);
  Atom range = Project(row, selection.columns(), slack);
  range.arguments.push_back(limit);
  rule.body.push_back(Literal::Positive(std::move(range)));
  rule.body.push_back(Comparing(Op::kNotEqual, cost, best));
  rule.body.push_back(NoWorse(cost, limit, selection.goal->greatest));
  bench_.Add(Renamed(std::move(rule), tied_));
}

// The switch is kept apart for each value of the persistent keys. Their rows do not mix, and a
// question about one of them then needs no best cost of another.
void PrunedRules::AddTieFallback(std::vector<Hazard> hazards, bool null_ties) const {
  const ColumnSet apart =
      component_.PersistentColumns() & pruning_.selections.at(component_.name).keys;
  const std::string untied =
      AddGuard(bench_.program(), component_.name, "untied", std::vector<Column>(apart.count()));
  if (!hazards.empty()) {
    const Atom hazard{AddGuard(bench_.program(), component_.name, "hazard", {})};
    for (Hazard& body : hazards) AddRule(hazard, std::move(body));
    for (const std::string& name : component_.relations) {
      AddRule(Project(AnyRow(name), apart, untied),
              {Literal::Positive(hazard), Literal::Positive(Best(AnyRow(name)))});
    }
  }
  for (const auto& [name, selection] : pruning_.selections) {
    Atom row = AnyRow(name);
    row.arguments[selection.goal->column] = Expr::Constant({});
    if (null_ties) AddRule(Project(row, apart, untied), {Literal::Positive(Best(row))});
  }
  for (const Rule* original : component_.rules) {
    Rule rule = Renamed(*original, tied_);
    FreshVariables fresh(rule);
    Atom guard = Project(rule.head, apart, untied);
    for (Expr& argument : guard.arguments) NameCall(argument, fresh, rule.body);
    rule.body.push_back(Literal::Positive(std::move(guard)));
    bench_.Add(std::move(rule));
  }
}

}  // namespace reachdb::rewrites
