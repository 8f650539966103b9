#include "lang/path/translation.h"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace reachdb::paths {
namespace {

Value StateValue(size_t state) { return static_cast<int64_t>(state); }

Result<Value> RefuseMissingWeight(std::span<const Value> ends) {
  return Error{
      fmt::format("the edge from {} to {} has no weight", ends[0].ToLiteral(), ends[1].ToLiteral()),
      "give every edge a weight, or follow a relation that leaves such edges out"};
}

const Function kMissingWeight{"missing_weight", RefuseMissingWeight, true};

// Writes the relations, facts and rules of one translation into a program.
class RuleWriter {
 public:
  RuleWriter(const Automaton& automaton, const Translation& translation, Program& program)
      : automaton_(automaton), translation_(translation), program_(program) {}

  void WriteSearch() {
    Declare(translation_.start(), {"node"});
    DeclareSearched(translation_.at(), {"node", "state"});
    Add(Searched(translation_.at(), "X", {Variable("X"), Constant(StateValue(kStartState))},
                 Constant(0)),
        {Literal::Positive(AtomOf(translation_.start(), {"X"}))});
    for (const bool backward : {false, true}) {
      WriteNamedMoves(backward);
      WriteOtherMoves(backward);
    }
  }

  void WriteAnswer() {
    const std::string accepts = translation_.name + "?accepts";
    DeclareSearched(translation_.answer(), {"node"});
    Rule& rule = Add(Searched(translation_.answer(), "O", {Variable("X")}, Variable("C")), {At()});
    if (translation_.has_goal) {
      Declare(translation_.goal(), {"node"});
      rule.body.push_back(Literal::Positive(AtomOf(translation_.goal(), {"X"})));
    }
    if (std::ranges::all_of(automaton_.states, &State::accepts)) return;
    rule.body.push_back(Literal::Positive(AtomOf(accepts, {"S"})));
    Declare(accepts, {"state"});
    for (size_t state = 0; state < automaton_.states.size(); ++state) {
      if (automaton_.states[state].accepts) AddFact(accepts, {StateValue(state)});
    }
  }

  void WriteStartNodes(const std::vector<Literal>& filter) {
    program_.relations.at(translation_.start()).accepts_facts = false;
    const std::vector<Move>& first_moves = automaton_.states[kStartState].moves;
    for (const bool backward : {false, true}) {
      const auto leaves = [&](const Move& move) { return move.symbol.backward == backward; };
      if (!automaton_.accepts_empty_path() && std::ranges::none_of(first_moves, leaves)) continue;
      Rule& rule = Add(AtomOf(translation_.start(), {kStartVariable}), filter);
      rule.body.push_back(Edge(backward, kStartVariable, kWildcard, kWildcard, kWildcard));
    }
  }

 private:
  // step(S, L, T): the label L leads from state S to state T.
  void WriteNamedMoves(bool backward) {
    std::vector<Row> spellings(automaton_.classes.size() + 1);
    for (const auto& [label, label_class] : automaton_.classes) {
      spellings[label_class].push_back(label);
    }
    const std::string table = translation_.name + (backward ? "?step_back" : "?step");
    const size_t facts_before = program_.facts.size();
    ForEachMove(backward, [&](size_t from, const Move& move) {
      for (const Value& label : spellings[move.symbol.label]) {
        AddFact(table, {StateValue(from), label, StateValue(move.to)});
      }
    });
    if (program_.facts.size() == facts_before) return;
    Declare(table, {"from", "label", "to"});
    AddCrossing(backward, AtomOf(table, {"S", "L", "T"}));
  }

  // other(S, T): any label that the expression does not name leads from state S to state T.
  void WriteOtherMoves(bool backward) {
    const std::string table = translation_.name + (backward ? "?other_back" : "?other");
    const size_t facts_before = program_.facts.size();
    ForEachMove(backward, [&](size_t from, const Move& move) {
      if (move.symbol.label == kOtherLabels)
        AddFact(table, {StateValue(from), StateValue(move.to)});
    });
    if (program_.facts.size() == facts_before) return;
    Declare(table, {"from", "to"});
    Rule& rule = AddCrossing(backward, AtomOf(table, {"S", "T"}));
    if (!automaton_.classes.empty()) rule.body.push_back(Literal::Negated(NamedLabel()));
  }

  Atom NamedLabel() {
    const std::string table = translation_.name + "?named";
    if (!program_.relations.contains(table)) {
      Declare(table, {"label"});
      for (const auto& named : automaton_.classes) AddFact(table, {named.first});
    }
    return AtomOf(table, {"L"});
  }

  template <typename Visitor>
  void ForEachMove(bool backward, const Visitor& visit) const {
    for (size_t from = 0; from < automaton_.states.size(); ++from) {
      for (const Move& move : automaton_.states[from].moves) {
        if (move.symbol.backward == backward) visit(from, move);
      }
    }
  }

  Rule& AddCrossing(bool backward, Atom move) {
    const Expr weight = weighted() ? Variable("W") : Constant(1);
    const Expr cost = Expr::Call(Op::kAdd, {Variable("C"), weight}, translation_.span);
    Rule& rule =
        Add(Searched(translation_.at(), "O", {Variable("Y"), Variable("T")}, cost),
            {At(), Edge(backward, "X", "Y", "L", "W"), Literal::Positive(std::move(move))});
    if (translation_.checks_weights && translation_.keeps_cost && weighted()) {
      rule.body.push_back(WeightCheck(backward));
    }
    return rule;
  }

  // Adding text is an error by itself, but adding null would only make each cost beyond it null.
  Literal WeightCheck(bool backward) const {
    const Span span = translation_.span;
    Expr present = Expr::Call(Op::kDistinct, {Variable("W"), Constant(Value())}, span);
    Expr refusal = Expr::Call(
        kMissingWeight, {Variable(backward ? "Y" : "X"), Variable(backward ? "X" : "Y")}, span);
    return Literal::Condition(Expr::Call(Op::kOr, {std::move(present), std::move(refusal)}, span));
  }

  bool weighted() const {
    return program_.relations.at(translation_.edges).columns.size() > kWeightColumn;
  }

  Literal Edge(bool backward, std::string_view from, std::string_view to, std::string_view label,
               std::string_view weight) const {
    Atom edge = AtomOf(translation_.edges, {backward ? to : from, backward ? from : to, label});
    if (weighted()) edge.arguments.push_back(Variable(weight));
    return Literal::Positive(std::move(edge));
  }

  Literal At() const {
    return Literal::Positive(
        Searched(translation_.at(), "O", {Variable("X"), Variable("S")}, Variable("C")));
  }

  // An atom of `at` or `answer`, with the origin and the cost if they are kept.
  Atom Searched(std::string relation, std::string_view origin, std::vector<Expr> arguments,
                Expr cost) const {
    if (translation_.keeps_origin) arguments.insert(arguments.begin(), Variable(origin));
    if (translation_.keeps_cost) arguments.push_back(std::move(cost));
    return {std::move(relation), std::move(arguments), translation_.span};
  }

  void DeclareSearched(const std::string& name, std::vector<std::string> columns) {
    if (translation_.keeps_origin) columns.insert(columns.begin(), "origin");
    if (translation_.keeps_cost) columns.emplace_back("cost");
    Relation& relation = Declare(name, columns);
    relation.accepts_facts = false;
    if (translation_.keeps_cost) relation.best = Best{.column = columns.size() - 1};
  }

  Relation& Declare(const std::string& name, const std::vector<std::string>& columns) {
    Relation& relation = program_.relations[name];
    for (const std::string& column : columns) relation.columns.push_back({.name = column});
    relation.hidden = true;
    relation.origin = translation_.origin;
    relation.span = translation_.span;
    return relation;
  }

  void AddFact(const std::string& relation, Row row) {
    program_.facts.push_back({relation, std::move(row), translation_.span});
  }

  Rule& Add(Atom head, std::vector<Literal> body) {
    return program_.rules.emplace_back(
        Rule{.head = std::move(head), .body = std::move(body), .span = translation_.span});
  }

  Atom AtomOf(std::string relation, std::initializer_list<std::string_view> variables) const {
    Atom atom{.relation = std::move(relation), .span = translation_.span};
    for (const std::string_view name : variables) atom.arguments.push_back(Variable(name));
    return atom;
  }

  Expr Variable(std::string_view name) const {
    return Expr::Variable(std::string(name), translation_.span);
  }
  Expr Constant(Value value) const { return Expr::Constant(std::move(value), translation_.span); }

  const Automaton& automaton_;
  const Translation& translation_;
  Program& program_;
};

}  // namespace

void AddSearch(const Automaton& automaton, const Translation& translation, Program& program) {
  RuleWriter(automaton, translation, program).WriteSearch();
}

void AddAnswer(const Automaton& automaton, const Translation& translation, Program& program) {
  RuleWriter(automaton, translation, program).WriteAnswer();
}

void AddStartNodes(const Automaton& automaton, const Translation& translation,
                   const std::vector<Literal>& filter, Program& program) {
  RuleWriter(automaton, translation, program).WriteStartNodes(filter);
}

}  // namespace reachdb::paths
