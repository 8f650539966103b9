#include "rules/rewrites/untangling.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "base/limits.h"
#include "base/text.h"
#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/rewrites/link_union.h"
#include "rules/rewrites/monotony.h"
#include "rules/rewrites/splice.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {
namespace {

// Unfolding multiplies rules and lengthens them.
constexpr size_t kMaxUnfoldedRules = 32;
constexpr size_t kMaxUnfoldedLiterals = 32;

bool Reads(const Rule& rule, const std::string& relation) {
  return std::ranges::any_of(
      rule.body, [&](const Literal& literal) { return literal.atom.relation == relation; });
}

// Works on a copy of one recursion's rules.
class Untangler {
 public:
  Untangler(Program& program, const Component& component)
      : program_(program), relations_(component.relations), result_{component.name} {
    for (const Rule* rule : component.rules) rules_.push_back(*rule);
    for (const Use& use : component.uses) used_.insert(use.atom().relation);
  }

  std::optional<Untangled> Run(std::vector<Rule>& replacements) {
    if (relations_.size() > 1 && !MakeOneRelation()) return std::nullopt;
    const Relation& relation = program_.relations.at(name());
    if (relation.best && !IsMonotone(View().rules, relation)) return std::nullopt;
    ExchangeEndsOfExits();
    if (!IsPlainClosure()) UniteLinks();
    MoveTestsToExits();
    if (result_.notes.empty()) return std::nullopt;
    result_.recursion = name();
    for (const auto* rules : {&rules_, &others_}) {
      replacements.insert(replacements.end(), rules->begin(), rules->end());
    }
    return std::move(result_);
  }

 private:
  const std::string& name() const { return *relations_.begin(); }

  Component View() const {
    Component view{.name = name(), .relations = relations_, .recursive = true};
    for (const Rule& rule : rules_) view.rules.push_back(&rule);
    return view;
  }

  bool MakeOneRelation() {
    const Component view = View();
    const auto is_linear = [&](const Rule& rule) { return view.Calls(rule).size() < 2; };
    if (!std::ranges::all_of(rules_, is_linear)) return false;
    for (const bool is_used : {false, true}) {
      for (const std::string& relation : view.relations) {
        if (used_.contains(relation) == is_used) UnfoldAway(relation);
      }
    }
    return relations_.size() == 1 || Tag();
  }

  // Puts the rules of `relation` in place of its calls, which leaves it a view of the recursion.
  void UnfoldAway(const std::string& relation) {
    std::vector<Rule> own;
    std::vector<Rule> unfolded;
    for (const Rule& rule : rules_) {
      if (rule.head.relation == relation) own.push_back(rule);
    }
    const auto calls_it = [&](const Rule& rule) { return Reads(rule, relation); };
    if (program_.relations.at(relation).best || std::ranges::any_of(own, calls_it)) return;
    for (const Rule& rule : rules_) {
      if (rule.head.relation == relation) continue;
      if (!calls_it(rule)) unfolded.push_back(rule);
      for (size_t position = 0; position < rule.body.size(); ++position) {
        if (rule.body[position].atom.relation != relation) continue;
        for (const Rule& definition : own) {
          if (rule.body.size() + definition.body.size() > kMaxUnfoldedLiterals) return;
          unfolded.push_back(Unfold(rule, position, definition));
        }
      }
      if (unfolded.size() > kMaxUnfoldedRules) return;
    }
    rules_ = std::move(unfolded);
    others_.insert(others_.end(), own.begin(), own.end());
    relations_.erase(relation);
    result_.notes.push_back(Quoted(relation) + " is unfolded into its recursion");
  }

  // Relations of one shape become one, whose last column names the relation that a row is of.
  bool Tag() {
    const Relation first = program_.relations.at(name());
    const size_t arity = first.columns.size();
    const auto is_alike = [&](const std::string& relation) {
      const Relation& other = program_.relations.at(relation);
      return other.columns.size() == arity && KeyColumns(other) == KeyColumns(first) &&
             (!first.best || other.best->greatest == first.best->greatest);
    };
    if (arity == kMaxArity || !std::ranges::all_of(relations_, is_alike)) return false;
    const std::string tagged =
        AddHelper(program_, name(), "tagged", std::vector<Column>(arity + 1));
    program_.relations.at(tagged).best = first.best;
    const auto tag = [&](Atom& atom) {
      if (!relations_.contains(atom.relation)) return;
      atom.arguments.push_back(Expr::Constant(std::exchange(atom.relation, tagged)));
    };
    for (Rule& rule : rules_) {
      tag(rule.head);
      for (Literal& literal : rule.body) tag(literal.atom);
    }
    for (const std::string& relation : relations_) tag(AddCopyRule(relation).body[0].atom);
    result_.notes.push_back(Quoted(name()) + " and the rest of its recursion become one relation");
    relations_ = {tagged};
    return true;
  }

  Rule& AddCopyRule(const std::string& relation) {
    const Relation& declared = program_.relations.at(relation);
    const Atom row = GeneralAtom(relation, declared.columns.size(), declared.span);
    return others_.emplace_back(
        Rule{.head = row, .body = {Literal::Positive(row)}, .span = declared.span});
  }

  std::vector<size_t> Steps() const {
    std::vector<size_t> steps;
    for (size_t position = 0; position < rules_.size(); ++position) {
      if (Reads(rules_[position], name())) steps.push_back(position);
    }
    return steps;
  }

  // Beside a splice, `p(Y, X) :- p(X, Y)` need only be applied to links.
  void ExchangeEndsOfExits() {
    std::vector<size_t> steps = Steps();
    if (steps.size() != 2) return;
    if (rules_[steps[0]].body.size() != 1) std::swap(steps[0], steps[1]);
    const Rule exchange = rules_[steps[0]];
    const size_t arity = exchange.head.arguments.size();
    std::optional<Splice> splice;
    for (size_t start = 0; start < arity && !splice; ++start) {
      splice = AsSplice(rules_[steps[1]], start);
    }
    if (!splice || !splice->is_symmetric || exchange.body.size() != 1) return;
    const auto exchanged = [&](Rule rule) {
      std::swap(rule.head.arguments[splice->start], rule.head.arguments[splice->end]);
      return rule;
    };
    if (TraceDataflow(exchange).matched.size() != arity ||
        PassedColumns(exchanged(exchange), exchange.body[0].atom).count() != arity) {
      return;
    }
    for (Rule& rule : std::exchange(rules_, {})) {
      if (!Reads(rule, name())) rules_.push_back(exchanged(rule));
      if (!Reads(rule, name()) || rule.body.size() > 1) rules_.push_back(std::move(rule));
    }
    result_.notes.push_back("only the links of " + Quoted(name()) + " are reversed");
  }

  // Factoring takes any number of steps that only hand on one end.
  bool IsPlainClosure() const {
    return std::ranges::all_of(rules_, [&](const Rule& rule) {
      const auto is_plain = [](const Literal& literal) {
        return literal.is_atom() || TestedForValue(literal) != nullptr;
      };
      return rule.head.arguments.size() == 2 &&
             (!Reads(rule, name()) || std::ranges::all_of(rule.body, is_plain));
    });
  }

  void UniteLinks() {
    std::optional<std::vector<Rule>> united = OverUnionOfLinks(program_, View());
    if (!united) return;
    rules_.clear();
    for (Rule& rule : *united) {
      (rule.head.relation == name() ? rules_ : others_).push_back(std::move(rule));
    }
    result_.notes.push_back(Quoted(name()) + " takes one step over the union of its links");
  }

  // A test of a column that the step hands on has the same outcome all along a chain. So the
  // recursion can start from just the exits that pass it, and the other exits be added after.
  void MoveTestsToExits() {
    const std::vector<size_t> steps = Steps();
    const Component view = View();
    if (steps.size() != 1 || view.Calls(rules_[steps[0]]).size() != 1) return;
    const Rule step = rules_[steps[0]];
    const ColumnSet handed = view.PersistentColumns() & KeyColumns(program_.relations.at(name()));
    std::vector<Rule> rules = rules_;
    std::vector<bool> moved(step.body.size());
    for (size_t position = 0; position < step.body.size(); ++position) {
      const Literal& test = step.body[position];
      for (size_t column = 0; column < step.head.arguments.size() && !moved[position]; ++column) {
        const Expr& variable = step.head.arguments[column];
        if (!handed[column] || view.Has(test) || !TestsOnly(step, test, variable)) continue;
        moved[position] = true;
        for (Rule& exit : rules) {
          if (Reads(exit, name())) continue;
          FreshVariables fresh(exit);
          NameCall(exit.head.arguments[column], fresh, exit.body);
          exit.body.push_back(Retargeted(test, variable, exit.head.arguments[column]));
        }
      }
    }
    if (std::ranges::count(moved, true) == 0) return;
    ErasePositions(rules[steps[0]].body, [&](size_t position) { return moved[position]; });
    result_.notes.push_back(Quoted(name()) + " tests the end that stays once, at its exits");
    BecomeView(std::move(rules));
  }

  // The relation keeps its exits, and takes its other rows from a helper with these `rules`.
  void BecomeView(std::vector<Rule> rules) {
    const Relation declared = program_.relations.at(name());
    const std::string passing = AddHelper(program_, name(), "passing", declared.columns);
    program_.relations.at(passing).best = declared.best;
    for (const Rule& rule : rules_) {
      if (!Reads(rule, name())) others_.push_back(rule);
    }
    AddCopyRule(name()).body[0].atom.relation = passing;
    for (Rule& rule : rules) {
      rule.head.relation = passing;
      for (Literal& literal : rule.body) {
        if (literal.atom.relation == name()) literal.atom.relation = passing;
      }
    }
    rules_ = std::move(rules);
    relations_ = {passing};
  }

  Program& program_;
  std::set<std::string> relations_;  // Those that are still recursive.
  std::set<std::string> used_;       // By other strata.
  std::vector<Rule> rules_;          // Of `relations_`.
  std::vector<Rule> others_;
  Untangled result_;
};

}  // namespace

std::vector<Untangled> Untangle(Program& program, const std::set<std::string>& wanted) {
  std::vector<Untangled> changed;
  std::vector<Rule> replacements;
  Workbench bench(program, *Stratify(program));
  for (const Stratum& stratum : bench.strata()) {
    if (!wanted.contains(stratum.relations.front())) continue;
    const Component component = bench.Describe(stratum);
    std::optional<Untangled> result = Untangler(program, component).Run(replacements);
    if (!result) continue;
    changed.push_back(*std::move(result));
    bench.Retire(component);
  }
  bench.Finish();
  program.rules.insert(program.rules.end(), replacements.begin(), replacements.end());
  DropUnneeded(program);
  return changed;
}

}  // namespace reachdb::rewrites
