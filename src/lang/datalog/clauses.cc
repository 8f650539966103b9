#include "lang/datalog/clauses.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/rule_builder.h"
#include "rules/editing.h"
#include "rules/operators.h"

namespace reachdb::datalog {
namespace {

Status SetBest(const std::string& name, Best best, Span span, Program& program) {
  if (const Relation& relation = program.relations.at(name);
      relation.is_equivalence || !relation.admission.choices.empty()) {
    return Unsupported(span, "a min or max in the head of an `eqrel` or a `choice-domain`",
                       "give it a relation of its own");
  }
  std::optional<Best>& held = program.relations.at(name).best;
  if (held && (held->column != best.column || held->greatest != best.greatest)) {
    return ErrorAt(span,
                   fmt::format("{} already keeps the {} of column {}", Quoted(name),
                               held->greatest ? "max" : "min", held->column + 1),
                   "one min or max governs a whole relation; give this one a relation of its own");
  }
  held = best;
  return {};
}

// The one column in which two atoms of distinct variables differ, if they are such.
std::optional<size_t> DifferingColumn(const Term& left, const Term& right, Dialect dialect) {
  std::set<std::string_view> variables;
  const auto is_new_variable = [&](const Term& term) {
    return term.is(Term::Kind::kWord) && !term.is_wildcard() &&
           (dialect == Dialect::kSouffle || IsCapitalized(term.text)) &&
           variables.insert(term.text).second;
  };
  if (left.text != right.text || !std::ranges::all_of(left.children, is_new_variable))
    return std::nullopt;
  std::optional<size_t> differing;
  for (size_t i = 0; i < left.children.size(); ++i) {
    if (left.children[i].text == right.children[i].text) continue;
    if (differing || !is_new_variable(right.children[i])) return std::nullopt;
    differing = i;
  }
  return differing;
}

// Recognises `r(x, worse) <= r(x, better) :- better < worse.` in any of its spellings.
std::optional<Best> BestOfSubsumption(const Clause& clause, Dialect dialect) {
  const std::optional<size_t> column = DifferingColumn(clause.heads[0], clause.heads[1], dialect);
  const Term& test = *clause.body;
  if (!column || !test.is(Term::Kind::kOperator) || (test.text[0] != '<' && test.text[0] != '>')) {
    return std::nullopt;
  }
  const Term& lower = test.children[test.text[0] == '<' ? 0 : 1];
  const Term& higher = test.children[test.text[0] == '<' ? 1 : 0];
  if (!lower.is(Term::Kind::kWord) || !higher.is(Term::Kind::kWord)) return std::nullopt;
  const std::string_view worse = clause.heads[0].children[*column].text;
  const std::string_view better = clause.heads[1].children[*column].text;
  if (lower.text == better && higher.text == worse) return Best{*column, false};
  if (lower.text == worse && higher.text == better) return Best{*column, true};
  return std::nullopt;
}

// For each relation that has subsumptions: the min or max that they all amount to, if there is one.
std::map<std::string_view, std::optional<Best>> ExtremesOfSubsumptions(
    const std::vector<Clause>& clauses, Dialect dialect, const Program& program) {
  std::map<std::string_view, std::optional<Best>> extremes;
  for (const Clause& clause : clauses) {
    if (!clause.is_subsumption) continue;
    const Relation& relation = program.relations.at(std::string(clause.heads[0].text));
    const std::optional<Best> best = BestOfSubsumption(clause, dialect);
    std::optional<Best>& agreed = extremes.emplace(clause.heads[0].text, best).first->second;
    const bool agrees =
        best && agreed && best->column == agreed->column && best->greatest == agreed->greatest;
    if (!agrees || relation.is_equivalence || !relation.admission.is_open()) agreed.reset();
  }
  return extremes;
}

// The rule's body starts with the row to remove and the row that beats it. No row beats itself.
void MakeRemoval(Rule& rule) {
  FreshVariables fresh(rule);
  std::vector<Expr>& beaten = rule.body[0].atom.arguments;
  std::vector<Expr>& winner = rule.body[1].atom.arguments;
  std::optional<Expr> differ;
  for (size_t i = 0; i < beaten.size(); ++i) {
    for (Expr* const argument : {&beaten[i], &winner[i]}) {
      if (argument->is_wildcard()) *argument = fresh.Make("?0", argument->span);
    }
    if (SameExpression(beaten[i], winner[i])) continue;
    Expr here = Expr::Call(Op::kDistinct, {beaten[i], winner[i]}, rule.span);
    differ = differ ? Expr::Call(Op::kOr, {*std::move(differ), std::move(here)}, rule.span) : here;
  }
  rule.head.arguments = beaten;
  rule.body.push_back(Literal::Condition(differ.value_or(Expr::Constant(Truth(false), rule.span))));
  rule.removes = true;
}

Status AddSubsumption(const Clause& clause, const Schema& schema,
                      std::vector<AggregatesOfRule>& unfinished, Program& program) {
  const Term& beaten = clause.heads[0];
  const Term& winner = clause.heads[1];
  if (beaten.text != winner.text || !IsAtom(beaten, schema.dialect)) {
    return ErrorAt(winner.span, "a subsumption compares two rows of one relation",
                   "write `r(x, worse) <= r(x, better) :- better < worse.`");
  }
  REACHDB_ASSIGN(std::vector<Conjunction> alternatives, Alternatives(*clause.body));
  for (Conjunction& body : alternatives) {
    body.insert(body.begin(), {Goal{&beaten}, Goal{&winner}});
    REACHDB_ASSIGN(BuiltRule built, BuildRule(beaten, body, schema, program));
    built.rule.label = clause.label;
    built.rule.span = clause.span;
    MakeRemoval(built.rule);
    if (!built.body_aggregates.empty()) {
      unfinished.push_back({program.rules.size(), std::move(built.body_aggregates)});
    }
    program.rules.push_back(std::move(built.rule));
  }
  return {};
}

Error VariableInFact(std::string_view name, Span span, Dialect dialect) {
  return ErrorAt(span, fmt::format("a fact cannot hold the variable {}", Quoted(name)),
                 dialect == Dialect::kSouffle
                     ? "put a symbol in double quotes; a rule needs `:-` and a body"
                     : "quote text that starts with a capital, start a question with `?-`, or look "
                       "for a `.` in place of a `,`");
}

Status AddFact(const Atom& atom, Dialect dialect, Program& program) {
  Fact fact{.relation = atom.relation, .span = atom.span};
  for (const Expr& argument : atom.arguments) {
    const Expr* variable = nullptr;
    ForEachVariable(argument, [&](const Expr& found) { variable = &found; });
    if (variable != nullptr) return VariableInFact(variable->variable, variable->span, dialect);
    REACHDB_ASSIGN(fact.row.emplace_back(), EvaluateConstant(argument));
  }
  program.facts.push_back(std::move(fact));
  return {};
}

// A head's only aggregate, if it is a min or a max, governs the relation and not the rule.
Status MoveExtremeToRelation(Rule& rule, Program& program) {
  if (rule.aggregates.size() != 1) return {};
  const auto [kind, column] = rule.aggregates[0];
  if (kind != AggregateKind::kMin && kind != AggregateKind::kMax) return {};
  rule.aggregates.clear();
  return SetBest(rule.head.relation, {column, kind == AggregateKind::kMax}, rule.head.span,
                 program);
}

Status AddRules(const Clause& clause, const Schema& schema,
                std::vector<AggregatesOfRule>& unfinished, Program& program) {
  std::vector<Conjunction> alternatives(1);
  if (clause.body) {
    REACHDB_ASSIGN(alternatives, Alternatives(*clause.body));
  }
  if (clause.heads.size() * alternatives.size() > kMaxAlternatives) {
    return ErrorAt(
        clause.span,
        fmt::format("this rule's heads and alternatives make more rules than the limit of {}",
                    kMaxAlternatives),
        "derive one relation from the body, and the heads from that");
  }
  for (const Term& head : clause.heads) {
    for (const Conjunction& body : alternatives) {
      REACHDB_ASSIGN(BuiltRule built, BuildRule(head, body, schema, program));
      Rule& rule = built.rule;
      REACHDB_TRY(MoveExtremeToRelation(rule, program));
      if (!rule.aggregates.empty() && alternatives.size() > 1) {
        return Unsupported(clause.body->span, "`;` under a head that counts, sums or averages",
                           "give the alternatives a relation of their own");
      }
      if (!built.body_aggregates.empty()) {
        unfinished.push_back({program.rules.size(), std::move(built.body_aggregates)});
      } else if (!clause.body && rule.aggregates.empty()) {
        return AddFact(rule.head, schema.dialect, program);
      }
      rule.label = clause.label;
      rule.span = clause.span;
      program.rules.push_back(std::move(rule));
    }
  }
  return {};
}

}  // namespace

Status AddClauses(const std::vector<Clause>& clauses, std::vector<Fact> plain_facts,
                  const Schema& schema, Program& program) {
  size_t facts_taken = 0;
  const auto take_facts = [&](size_t end) {
    while (facts_taken < end) program.facts.push_back(std::move(plain_facts[facts_taken++]));
  };
  program.facts.reserve(plain_facts.size());
  std::vector<AggregatesOfRule> unfinished;
  const auto extremes = ExtremesOfSubsumptions(clauses, schema.dialect, program);
  for (const Clause& clause : clauses) {
    take_facts(clause.facts_before);
    if (!clause.is_subsumption) {
      REACHDB_TRY(AddRules(clause, schema, unfinished, program));
    } else if (const std::optional<Best>& best = extremes.at(clause.heads[0].text)) {
      REACHDB_TRY(SetBest(std::string(clause.heads[0].text), *best, clause.span, program));
    } else {
      REACHDB_TRY(AddSubsumption(clause, schema, unfinished, program));
    }
  }
  take_facts(plain_facts.size());
  return LowerBodyAggregates(std::move(unfinished), program);
}

}  // namespace reachdb::datalog
