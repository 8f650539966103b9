#include "rules/rewrites/pruned_rules.h"

#include <utility>

#include "rules/editing.h"

namespace reachdb::rewrites {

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
  for (const Rule& rule : pruning.rules) AddBestRule(rule);
}

void PrunedRules::AddTies(std::vector<Hazard> hazards, bool null_ties) {
  tied_ = AddRelations("ties");
  for (const Rule* rule : component_.rules) AddTieRule(*rule);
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

void PrunedRules::AddBestRule(Rule rule) const {
  const std::string name = rule.head.relation;
  NarrowHead(rule, pruning_.selections.at(name).columns(), best_.at(name));
  const std::vector<size_t> calls = component_.Calls(rule);
  for (const size_t call : calls) rule.body[call].atom = Best(rule.body[call].atom);
  if (unsound_ && !calls.empty()) rule.body.push_back(Literal::Negated(*unsound_));
  bench_.Add(std::move(rule));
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

void PrunedRules::AddTieRule(const Rule& original) const {
  const Selection& selection = pruning_.selections.at(original.head.relation);
  Rule rule = original;
  FreshVariables fresh(rule);
  for (size_t column = 0; column < rule.head.arguments.size(); ++column) {
    if (selection.columns()[column]) NameCall(rule.head.arguments[column], fresh, rule.body);
  }
  rule.body.push_back(Literal::Positive(Best(rule.head)));
  // Null costs would tie all the way round a cycle.
  if (!component_.Calls(rule).empty()) {
    rule.body.push_back(NotNull(rule.head.arguments[selection.goal->column]));
  }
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
