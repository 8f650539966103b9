#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/rewrites/rewrites.h"
#include "rules/strata.h"

namespace reachdb::rewrites {
namespace {

// Bounds the planner's work on the result, and this pass's work on a long chain of helpers.
constexpr size_t kMaxInlinedLiterals = 32;

// Whether each match of the body gives its own row, so that storing them merges nothing.
bool KeepsEveryMatch(const Rule& rule) {
  Variables kept;
  for (const Expr& argument : rule.head.arguments) {
    if (argument.is_variable() || argument.is_call(Op::kIdentity)) Collect(argument, kept);
  }
  const auto is_kept = [&](const Expr& argument) { return IsBound(argument, kept); };
  return std::ranges::all_of(rule.body, [&](const Literal& literal) {
    return !literal.is_positive() || std::ranges::all_of(literal.atom.arguments, is_kept);
  });
}

// Whether the rule at `use` looks rows up by a column that `definition` computes. Only a stored
// relation can have an index on that.
bool JoinsOnComputedColumn(const Rule& rule, size_t use, const Rule& definition) {
  Variables joined;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (position != use && rule.body[position].is_atom()) Collect(rule.body[position], joined);
  }
  const Dataflow flow = TraceDataflow(definition);
  const std::vector<Expr>& arguments = rule.body[use].atom.arguments;
  for (size_t column = 0; column < arguments.size(); ++column) {
    const bool computed = flow.Resolve(definition.head.arguments[column]).is_call();
    if (computed && joined.contains(arguments[column].variable)) return true;
  }
  return false;
}

// Works down from the rules that stay, so that each helper's rules are moved once.
class Inliner {
 public:
  Inliner(Program& program, Notes& notes)
      : program_(program), notes_(notes), index_(IndexRules(program)), helpers_(FindHelpers()) {}

  bool Run() {
    if (helpers_.empty()) return false;
    const Strata strata = *Stratify(program_);
    for (const Stratum& stratum : strata) {
      if (stratum.recursive) recursive_.insert(stratum.relations.begin(), stratum.relations.end());
    }
    for (const auto& [name, rules] : index_) {
      if (!helpers_.contains(name)) Keep(name);
    }
    std::multimap<size_t, Rule> finished;
    while (!pending_.empty()) {
      auto [position, rule] = std::move(pending_.back());
      pending_.pop_back();
      if (!InlineOneUse(position, rule)) finished.emplace(position, std::move(rule));
    }
    program_.rules.clear();
    for (auto& [position, rule] : finished) program_.rules.push_back(std::move(rule));
    return changed_;
  }

 private:
  // The hidden plain relations with one use, a positive one outside any aggregate.
  std::set<std::string> FindHelpers() const {
    std::set<std::string> excluded = Roots(program_);
    std::set<std::string> used;
    for (const Rule& rule : program_.rules) {
      if (!rule.aggregates.empty()) excluded.insert(rule.head.relation);
      for (const Literal& literal : rule.body) {
        if (!literal.is_atom()) continue;
        const std::string& name = literal.atom.relation;
        const bool again = !used.insert(name).second;
        if (again || !literal.is_positive() || !rule.aggregates.empty()) excluded.insert(name);
      }
    }
    std::erase_if(used, [&](const std::string& name) {
      const Relation& relation = program_.relations.at(name);
      return !relation.hidden || relation.best || !index_.contains(name) || excluded.contains(name);
    });
    return used;
  }

  void Keep(const std::string& name) {
    for (const size_t position : index_.at(name)) {
      pending_.emplace_back(position, std::move(program_.rules[position]));
    }
  }

  bool InlineOneUse(size_t position, const Rule& rule) {
    for (size_t use = 0; use < rule.body.size(); ++use) {
      const std::string& name = rule.body[use].atom.relation;
      if (helpers_.erase(name) == 0) continue;
      if (!IsWorthInlining(rule, use)) {
        Keep(name);
        continue;
      }
      for (const size_t definition : index_.at(name)) {
        pending_.emplace_back(position, Unfold(rule, use, program_.rules[definition]));
      }
      notes_.push_back("inlined " + Quoted(name));
      changed_ = true;
      return true;
    }
    return false;
  }

  bool IsWorthInlining(const Rule& rule, size_t use) const {
    const std::vector<size_t>& definitions = index_.at(rule.body[use].atom.relation);
    const auto too_long = [&](size_t position) {
      return rule.body.size() + program_.rules[position].body.size() > kMaxInlinedLiterals;
    };
    if (std::ranges::any_of(definitions, too_long)) return false;
    if (std::ranges::count_if(rule.body, &Literal::is_atom) == 1) return true;

    const Rule& definition = program_.rules[definitions.front()];
    // A stored join is computed once; inside a recursion it would be computed for each new row.
    const bool repeats_join = recursive_.contains(rule.head.relation) &&
                              !recursive_.contains(definition.head.relation) &&
                              std::ranges::count_if(definition.body, &Literal::is_positive) > 1;
    return definitions.size() == 1 && !repeats_join && KeepsEveryMatch(definition) &&
           !JoinsOnComputedColumn(rule, use, definition);
  }

  Program& program_;
  Notes& notes_;
  const RulesByHead index_;
  std::set<std::string> helpers_;  // Those whose use has not been met yet.
  std::set<std::string> recursive_;
  std::vector<std::pair<size_t, Rule>> pending_;  // With the position of the rule they come from.
  bool changed_ = false;
};

}  // namespace

Rule Unfold(Rule rule, size_t use, Rule definition) {
  FreshVariables fresh(rule);
  Substitution apart;
  for (const std::string& name : TraceDataflow(definition).bound) apart[name] = fresh.Make(name);
  ForEachExpressionOfRule(definition, [&](Expr& expr) {
    ForEachVariable(expr, [&](Expr& variable) {
      if (!variable.is_wildcard()) variable.variable = apart.at(variable.variable).variable;
    });
  });

  const std::vector<Expr>& arguments = rule.body[use].atom.arguments;
  for (size_t column = 0; column < arguments.size(); ++column) {
    if (arguments[column].is_wildcard()) continue;
    definition.body.push_back(
        Comparing(Op::kSame, arguments[column], definition.head.arguments[column]));
  }
  const auto place = rule.body.erase(rule.body.begin() + static_cast<ptrdiff_t>(use));
  rule.body.insert(place, definition.body.begin(), definition.body.end());
  MergeEqualitiesIn(rule);
  return rule;
}

bool InlineHelpers(Program& program, Notes& notes) { return Inliner(program, notes).Run(); }

}  // namespace reachdb::rewrites
