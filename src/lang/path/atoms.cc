#include "lang/path/atoms.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "lang/path/translation.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/strata.h"

namespace reachdb::paths {
namespace {

using StratumOf = std::map<std::string, size_t>;

// As if each path relation had a rule that reads its edges.
Result<StratumOf> FindStrata(std::span<const PathRelation> relations, Program& program) {
  for (const auto& [name, edges, span] : relations) {
    const size_t arity = program.relations.at(edges).columns.size();
    program.rules.push_back({.head = GeneralAtom(name, 3, span),
                             .body = {Literal::Positive(GeneralAtom(edges, arity, span))},
                             .span = span});
  }
  const Result<Strata> strata = Stratify(program);
  program.rules.resize(program.rules.size() - relations.size());
  if (!strata.ok()) return strata.error();
  StratumOf stratum_of;
  for (size_t number = 0; number < strata->size(); ++number) {
    for (const std::string& relation : (*strata)[number].relations) stratum_of[relation] = number;
  }
  return stratum_of;
}

bool IsVariableNamed(const Expr& expr, const std::string& name) {
  return expr.is_variable() && expr.variable == name;
}

// The constant that a condition equates with `variable`, if it does.
const Expr* ConstantFor(const Expr& condition, const std::string& variable) {
  if (!condition.is_call(Op::kSame)) return nullptr;
  for (const size_t side : {0, 1}) {
    const Expr& other = condition.arguments[1 - side];
    if (IsVariableNamed(condition.arguments[side], variable) && other.is_constant()) return &other;
  }
  return nullptr;
}

// What the rest of a body says about one end of a path, as literals over kStartVariable.
struct EndFilter {
  std::vector<Literal> literals;
  bool is_constant = false;

  void Require(const Expr& constant) {
    literals = {Comparing(Op::kSame, Expr::Variable(kStartVariable, constant.span), constant)};
    is_constant = true;
  }

  void Require(Atom atom, const std::string& variable) {
    const auto is_end = [&](const Expr& argument) { return IsVariableNamed(argument, variable); };
    if (is_constant || std::ranges::none_of(atom.arguments, is_end)) return;
    for (Expr& argument : atom.arguments) {
      if (argument.is_constant()) continue;
      argument = is_end(argument) ? Expr::Variable(kStartVariable, argument.span) : Wildcard();
    }
    literals.push_back(Literal::Positive(std::move(atom)));
  }

  int strength() const { return is_constant ? 2 : static_cast<int>(!literals.empty()); }
};

class AtomExpander {
 public:
  AtomExpander(std::span<const PathRelation> relations, StratumOf strata, Program& program)
      : strata_(std::move(strata)), program_(program) {
    for (const PathRelation& relation : relations) relations_[relation.name] = &relation;
  }

  Status Expand(Rule& rule) {
    for (Literal& literal : rule.body) {
      if (!literal.is_atom() || !relations_.contains(literal.atom.relation)) continue;
      REACHDB_ASSIGN(literal.atom, Expand(rule, literal.atom));
    }
    return {};
  }

 private:
  Result<Atom> Expand(const Rule& rule, Atom atom) {
    const PathRelation& path = *relations_.at(atom.relation);
    const EndFilter sources = FilterFor(rule, atom.arguments[0]);
    const EndFilter targets = FilterFor(rule, atom.arguments[1]);
    const bool reversed = targets.strength() > sources.strength();
    REACHDB_ASSIGN(Pattern pattern, ParsePattern(path.expression));
    if (reversed) pattern = Backwards(std::move(pattern));
    REACHDB_ASSIGN(const Automaton automaton, BuildAutomaton(pattern));
    REACHDB_TRY(CountMovesOf(automaton, path.expression));

    const Relation& head = program_.relations.at(rule.head.relation);
    const Translation translation{.name = fmt::format("{}?path{}", path.edges, ++expanded_),
                                  .origin = head.hidden ? head.origin : rule.head.relation,
                                  .edges = path.edges,
                                  .keeps_origin = true,
                                  .keeps_cost = !atom.arguments.back().is_wildcard(),
                                  .checks_weights = true,
                                  .span = atom.span};
    AddSearch(automaton, translation, program_);
    AddStartNodes(automaton, translation, (reversed ? targets : sources).literals, program_);
    AddAnswer(automaton, translation, program_);

    strata_[translation.answer()] = strata_.at(atom.relation);
    atom.relation = translation.answer();
    if (reversed) std::swap(atom.arguments[0], atom.arguments[1]);
    if (!translation.keeps_cost) atom.arguments.pop_back();
    return atom;
  }

  Status CountMovesOf(const Automaton& automaton, Span span) {
    for (const State& state : automaton.states) moves_ += state.moves.size();
    if (moves_ <= kMaxPathMoves) return {};
    return ErrorAt(span,
                   fmt::format("the program's path expressions together pass the limit of {} moves",
                               kMaxPathMoves),
                   "give an expression that is used often a rule of its own");
  }

  EndFilter FilterFor(const Rule& rule, const Expr& end) const {
    EndFilter filter;
    if (end.is_constant()) filter.Require(end);
    if (!IsNamedVariable(end)) return filter;
    for (const Literal& literal : rule.body) {
      if (literal.is_positive() && IsKnownBefore(literal.atom.relation, rule.head.relation)) {
        filter.Require(literal.atom, end.variable);
      } else if (const Expr* constant = ConstantFor(literal.condition, end.variable)) {
        filter.Require(*constant);
      }
    }
    return filter;
  }

  // A search that waited on the head's own recursion would draw its minimum into that recursion.
  bool IsKnownBefore(const std::string& relation, const std::string& head) const {
    const auto stratum = strata_.find(relation);
    return !relations_.contains(relation) &&
           (stratum == strata_.end() || stratum->second != strata_.at(head));
  }

  std::map<std::string, const PathRelation*> relations_;
  StratumOf strata_;
  Program& program_;
  size_t expanded_ = 0;
  size_t moves_ = 0;
};

}  // namespace

Status ExpandPathAtoms(std::span<const PathRelation> relations, Program& program) {
  if (relations.empty()) return {};
  REACHDB_ASSIGN(StratumOf strata, FindStrata(relations, program));
  AtomExpander expander(relations, std::move(strata), program);
  // NOLINTNEXTLINE(modernize-loop-convert): the rules grow meanwhile.
  for (size_t position = 0, written = program.rules.size(); position < written; ++position) {
    Rule rule = std::move(program.rules[position]);  // Expanding it adds rules, which moves them.
    REACHDB_TRY(expander.Expand(rule));
    program.rules[position] = std::move(rule);
  }
  for (const PathRelation& relation : relations) program.relations.erase(relation.name);
  return {};
}

}  // namespace reachdb::paths
