#include "provenance/outlook/focusing.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "rules/editing.h"
#include "rules/functions.h"
#include "rules/lowering.h"
#include "rules/rewrites/linear_step.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/untangling.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::provenance {
namespace {

constexpr size_t kMaxQuestionRules = 32;
constexpr size_t kMaxQuestionLiterals = 32;

// (part, whole): false only if both are lists or both texts, and `part` is no stretch of `whole`.
const Function kMayBePart = {
    "may_be_part",
    [](std::span<const Value> values) -> Result<Value> {
      const Value& part = values[0];
      const Value& whole = values[1];
      if (part.is_list() && whole.is_list()) {
        return Truth(part.list().empty() ||
                     !std::ranges::search(whole.list(), part.list()).empty());
      }
      return Truth(!part.is_string() || !whole.is_string() ||
                   whole.string().find(part.string()) != std::string::npos);
    },
    true};

// The rules of a mutual recursion pass on keys that the question does not bind.
void UnfoldMutualMinima(Program& program) {
  std::set<std::string> wanted;
  const auto is_best = [&](const std::string& name) {
    return program.relations.at(name).best.has_value();
  };
  const Strata strata = *Stratify(program);
  for (const Stratum& stratum : strata) {
    if (stratum.relations.size() > 1 && std::ranges::any_of(stratum.relations, is_best)) {
      wanted.insert(stratum.relations.front());
    }
  }
  if (!wanted.empty()) rewrites::Untangle(program, wanted);
}

// The plain relations over a recursion that are in none themselves.
std::set<std::string> ViewsOverRecursion(const Program& program) {
  const Strata strata = *Stratify(program);
  std::set<std::string> views = rewrites::RelationsOverRecursion(program, strata);
  for (const Stratum& stratum : strata) {
    for (const size_t position : stratum.rules) {
      const Rule& rule = program.rules[position];
      const Relation& declared = program.relations.at(rule.head.relation);
      if (stratum.recursive || declared.best || declared.is_guard || !rule.aggregates.empty()) {
        views.erase(rule.head.relation);
      }
    }
  }
  return views;
}

// Removes the rules of the output, and returns them with the views unfolded.
std::vector<Rule> TakeQuestion(Program& program) {
  const std::set<std::string> views = ViewsOverRecursion(program);
  std::vector<Rule> pending;
  for (Rule& rule : std::exchange(program.rules, {})) {
    const bool asks = rule.head.relation == program.outputs.front().relation;
    (asks ? pending : program.rules).push_back(std::move(rule));
  }
  const RulesByHead rules = IndexRules(program);
  std::vector<Rule> done;
  while (!pending.empty()) {
    Rule rule = std::move(pending.back());
    pending.pop_back();
    const auto use = std::ranges::find_if(rule.body, [&](const Literal& literal) {
      return literal.is_positive() && views.contains(literal.atom.relation);
    });
    if (use == rule.body.end() || rule.body.size() > kMaxQuestionLiterals ||
        done.size() + pending.size() > kMaxQuestionRules) {
      done.push_back(std::move(rule));
      continue;
    }
    for (const size_t definition : rules.at(use->atom.relation)) {
      pending.push_back(rewrites::Unfold(rule, use - rule.body.begin(), program.rules[definition]));
    }
  }
  return done;
}

// Whether `value` only joins `part` to other lists, or other texts, as `like` is one or the other.
bool HasAsStretch(const Expr& value, const Expr& part, const Value& like) {
  if (SameExpression(value, part)) return true;
  const bool joins = value.is_call(Op::kFunction) &&
                     (like.is_list() ? value.function->role == Function::Role::kJoinsLists
                                     : like.is_string() && value.function == &functions::kConcat);
  return joins && std::ranges::any_of(value.arguments, [&](const Expr& argument) {
           return HasAsStretch(argument, part, like);
         });
}

// Whether each of the `rules` of one relation hands on the `column` of its calls, as `passes`
// tells.
bool AlwaysPasses(const std::vector<Rule>& rules, size_t column, const auto& passes) {
  return std::ranges::all_of(rules, [&](const Rule& rule) {
    return std::ranges::all_of(rule.body, [&](const Literal& literal) {
      return literal.atom.relation != rule.head.relation ||
             passes(rule.head.arguments[column], literal.atom.arguments[column]);
    });
  });
}

// Makes `use` read a copy of its recursion that has only the rows on the way to its path.
void KeepToPath(Program& program, const Stratum& recursion, Atom& use) {
  std::vector<Rule> spelled;
  for (const size_t position : recursion.rules) {
    std::optional<Rule> rule = rewrites::SpelledOut(program.rules[position]);
    if (!rule) return;
    spelled.push_back(*std::move(rule));
  }
  std::vector<Rule> copies = spelled;
  bool has_path = false;
  for (size_t column = 0; column < use.arguments.size(); ++column) {
    const Expr& asked = use.arguments[column];
    const auto grows = [&](const Expr& value, const Expr& part) {
      return HasAsStretch(value, part, asked.constant);
    };
    if (!asked.is_constant() || !AlwaysPasses(spelled, column, grows)) continue;
    const bool stays = AlwaysPasses(spelled, column, SameExpression);
    has_path |= !stays;
    for (Rule& copy : copies) {
      Expr& value = copy.head.arguments[column];
      FreshVariables fresh(copy);
      NameCall(value, fresh, copy.body);
      copy.body.push_back(stays ? Comparing(Op::kSame, value, asked)
                                : Literal::Condition(Expr::Call(kMayBePart, {value, asked})));
    }
  }
  if (!has_path) return;
  const std::string whole = use.relation;
  use.relation = AddHelper(program, whole, "parts", program.relations.at(whole).columns);
  for (Rule& copy : copies) {
    copy.head.relation = use.relation;
    for (Literal& literal : copy.body) {
      if (literal.atom.relation == whole) literal.atom.relation = use.relation;
    }
    program.rules.push_back(std::move(copy));
  }
}

}  // namespace

void FocusOnQuestion(Program& program) {
  rewrites::Notes notes;
  rewrites::MergeEqualities(program, notes);
  UnfoldMutualMinima(program);
  std::vector<Rule> question = TakeQuestion(program);
  const Strata strata = *Stratify(program);
  for (Rule& rule : question) {
    for (Literal& literal : rule.body) {
      const auto stratum =
          std::ranges::find(strata, std::vector{literal.atom.relation}, &Stratum::relations);
      if (stratum != strata.end() && stratum->recursive &&
          !program.relations.at(literal.atom.relation).best) {
        KeepToPath(program, *stratum, literal.atom);
      }
    }
  }
  program.rules.insert(program.rules.end(), question.begin(), question.end());
  for (const auto rewrite : {rewrites::InlineHelpers, rewrites::RemoveCopies,
                             rewrites::SelectAggregates, rewrites::DropUnusedColumns}) {
    DropUnneeded(program);
    rewrite(program, notes);
  }
  DropUnneeded(program);
}

}  // namespace reachdb::provenance
