#include "rules/aggregates.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/limits.h"
#include "rules/admission.h"
#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb {
namespace {

bool IsExtreme(const Aggregate& aggregate) {
  return aggregate.kind == AggregateKind::kMin || aggregate.kind == AggregateKind::kMax;
}

void NameWildcards(Rule& rule) {
  FreshVariables fresh(rule);
  for (Literal& literal : rule.body) {
    if (!literal.is_positive()) continue;
    for (Expr& argument : literal.atom.arguments) {
      if (argument.is_wildcard()) argument = fresh.Make("V", argument.span);
    }
  }
}

bool FoldsOnePlainAtom(const Rule& rule) {
  if (rule.body.size() != 1 || !rule.body[0].is_positive()) return false;
  Variables variables;
  Collect(rule.body[0], variables);
  return variables.size() == rule.body[0].atom.arguments.size() &&
         std::ranges::all_of(rule.head.arguments, &Expr::is_variable);
}

// The head's arguments, then whatever else tells one match of the body from another. Where that is
// too wide, one identity stands for all of the latter.
std::vector<Expr> MatchColumns(const Rule& rule) {
  Variables others = TraceDataflow(rule).matched;
  std::vector<Expr> columns = rule.head.arguments;
  for (const Expr& column : columns) others.erase(column.variable);
  std::vector<Expr> rest;
  for (const std::string& name : others) rest.push_back(Expr::Variable(name, rule.span));
  if (columns.size() + rest.size() > kMaxArity) rest = {Expr::Call(Op::kIdentity, rest, rule.span)};
  columns.insert(columns.end(), rest.begin(), rest.end());
  return columns;
}

class AggregateLowering {
 public:
  explicit AggregateLowering(Program& program) : program_(program) {}

  void Run() {
    const RulesByHead index = IndexRules(program_);
    for (Rule& rule : std::exchange(program_.rules, {})) {
      const std::string& name = rule.head.relation;
      if (rule.aggregates.empty()) {
        program_.rules.push_back(std::move(rule));
        continue;
      }
      const bool alone = rule.aggregates.size() == 1 && index.at(name).size() == 1 &&
                         HoldsJustWhatIsGiven(program_.relations.at(name));
      if (!std::ranges::all_of(rule.aggregates, IsExtreme)) StoreMatches(rule);
      if (alone) {
        AddOnlyRule(std::move(rule));
      } else {
        JoinSeparateAggregates(rule);
      }
    }
  }

 private:
  // Leaves `rule` with one plain atom, which has a row for each match of the former body.
  void StoreMatches(Rule& rule) {
    NameWildcards(rule);
    if (FoldsOnePlainAtom(rule)) return;
    std::vector<Expr> columns = MatchColumns(rule);
    const size_t width = columns.size();
    const std::string name =
        AddHelper(program_, rule.head.relation, "matches", std::vector<Column>(width));
    program_.rules.push_back(
        RuleLike(rule, {name, std::move(columns), rule.head.span}, std::move(rule.body)));
    rule.body = {Literal::Positive(GeneralAtom(name, width, rule.head.span))};
    rule.head = GeneralAtom(rule.head.relation, rule.head.arguments.size(), rule.head.span);
  }

  // `rule` has one aggregate, and its relation no other rule.
  void AddOnlyRule(Rule rule) {
    const Aggregate aggregate = rule.aggregates.front();
    if (IsExtreme(aggregate)) {
      program_.relations.at(rule.head.relation).best =
          Best{aggregate.column, aggregate.kind == AggregateKind::kMax};
      rule.aggregates.clear();
      rule.body.push_back(NotNull(rule.head.arguments[aggregate.column]));
    }
    program_.rules.push_back(std::move(rule));
  }

  void JoinSeparateAggregates(const Rule& rule) {
    const size_t arity = rule.head.arguments.size();
    Rule join = RuleLike(rule, GeneralAtom(rule.head.relation, arity, rule.head.span), {});
    for (const Aggregate& aggregate : rule.aggregates) {
      const Atom joined = GroupsAnd(aggregate, join.head, rule);
      Rule part = RuleLike(rule, GroupsAnd(aggregate, rule.head, rule), rule.body);
      part.aggregates = {{aggregate.kind, joined.arguments.size() - 1}};
      part.head.relation = AddHelper(program_, rule.head.relation, "aggregate",
                                     std::vector<Column>(joined.arguments.size()));
      join.body.push_back(Literal::Positive({part.head.relation, joined.arguments, joined.span}));
      AddOnlyRule(std::move(part));
    }
    program_.rules.push_back(std::move(join));
  }

  // `head` with the grouping columns of `rule`, and then the column of `aggregate`.
  static Atom GroupsAnd(const Aggregate& aggregate, const Atom& head, const Rule& rule) {
    Atom result = head;
    ErasePositions(result.arguments, [&](size_t column) {
      return std::ranges::count(rule.aggregates, column, &Aggregate::column) > 0;
    });
    result.arguments.push_back(head.arguments[aggregate.column]);
    return result;
  }

  Program& program_;
};

}  // namespace

void LowerAggregates(Program& program) { AggregateLowering(program).Run(); }

}  // namespace reachdb
