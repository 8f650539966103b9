#include "rules/rewrites/link_union.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/limits.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/linear_step.h"
#include "rules/rewrites/turning.h"

namespace reachdb::rewrites {
namespace {

// A rule, cut into its link and the rest. The variables of its call are named by their columns.
struct Variant {
  std::vector<Literal> link;
  Variables linked;
  Rule rest;
};

// What is written in one place of each variant.
using Alternatives = std::vector<Expr>;

// Writes what some rules have in common, with a column of the union wherever they differ.
class Generaliser {
 public:
  explicit Generaliser(const std::vector<Variant>& variants) : variants_(variants) {}

  // A formula is computed for every link then, which only an exit does anyway.
  std::optional<Rule> Merge(const std::vector<Rule>& rules, bool are_exits) {
    takes_formulas_ = are_exits;
    Rule merged = rules.front();
    std::vector<std::vector<Expr>> places;
    for (const Rule& rule : rules) {
      const auto is_alike = [](const Literal& left, const Literal& right) {
        return left.kind == right.kind && left.atom.relation == right.atom.relation;
      };
      if (!std::ranges::equal(rule.body, merged.body, is_alike)) return std::nullopt;
      size_t place = 0;
      ForEachExpressionOfRule(rule, [&](const Expr& expr) {
        places.resize(std::max(places.size(), place + 1));
        places[place++].push_back(expr);
      });
    }
    size_t place = 0;
    bool merges = true;
    ForEachExpressionOfRule(merged, [&](Expr& expr) { merges &= Merge(places[place++], expr); });
    return merges ? std::optional(std::move(merged)) : std::nullopt;
  }

  const std::vector<Alternatives>& columns() const { return columns_; }
  static Expr VariableOf(size_t column) {
    return Expr::Variable(fmt::format("Link{}", column + 1));
  }

 private:
  bool Merge(const Alternatives& exprs, Expr& merged) {
    const Expr& first = exprs.front();
    const auto is_alike = [&](const Expr& other) {
      if (!first.is_call()) return SameExpression(first, other) || other.is_wildcard();
      return other.is_call(first.op) && other.function == first.function &&
             other.arguments.size() == first.arguments.size();
    };
    merged = first;
    if (std::ranges::all_of(exprs, &Expr::is_wildcard)) return true;
    if (!std::ranges::all_of(exprs, is_alike) || std::ranges::any_of(exprs, &Expr::is_wildcard) ||
        variants_.front().linked.contains(first.variable)) {
      return AddColumn(exprs, merged);
    }
    for (size_t position = 0; position < first.arguments.size(); ++position) {
      Alternatives arguments;
      for (const Expr& expr : exprs) arguments.push_back(expr.arguments[position]);
      if (!Merge(arguments, merged.arguments[position])) return false;
    }
    return true;
  }

  bool AddColumn(const Alternatives& exprs, Expr& merged) {
    const auto known = std::ranges::find_if(columns_, [&](const Alternatives& column) {
      return std::ranges::equal(column, exprs, SameExpression);
    });
    merged = VariableOf(known - columns_.begin());
    if (known != columns_.end()) return true;
    for (size_t i = 0; i < exprs.size(); ++i) {
      if (exprs[i].is_wildcard() || !IsBound(exprs[i], variants_[i].linked) ||
          (MayFault(exprs[i]) && !takes_formulas_)) {
        return false;
      }
    }
    columns_.push_back(exprs);
    return columns_.size() <= kMaxArity;
  }

  const std::vector<Variant>& variants_;
  std::vector<Alternatives> columns_;
  bool takes_formulas_ = false;
};

Variant VariantOf(Rule rule, std::vector<Literal> link) {
  Variant variant{.link = std::move(link), .rest = std::move(rule)};
  for (const Literal& literal : variant.link) Collect(literal, variant.linked);
  return variant;
}

std::optional<Variant> StepVariant(const Component& component, const Rule& step) {
  Component alone = component;
  alone.rules = {&step};
  const std::optional<LinearStep> parts = FindLinearStep(alone);
  if (!parts) return std::nullopt;
  Variant variant = VariantOf(parts->link, parts->link.body);
  variant.rest.body = {Literal::Positive(parts->call)};
  variant.rest.body.insert(variant.rest.body.end(), parts->tests.begin(), parts->tests.end());
  Substitution by_column;
  for (size_t column = 0; column < parts->call.arguments.size(); ++column) {
    if (column == parts->growing) continue;
    by_column[parts->call.arguments[column].variable] = Expr::Variable(fmt::format("?{}c", column));
  }
  Substitute(by_column, variant.rest);
  return variant;
}

// The head of `exit` in the variables of `step`, if that has the exit's body in its link. What else
// the link tests then goes to the rest of the step.
std::optional<Rule> Paired(Rule exit, Variant& step) {
  const auto positive = [](const std::vector<Literal>& body) {
    std::vector<Expr> arguments;
    for (const Literal& literal : body) {
      if (!literal.is_positive()) continue;
      arguments.insert(arguments.end(), literal.atom.arguments.begin(),
                       literal.atom.arguments.end());
    }
    return arguments;
  };
  const std::vector<Expr> ours = positive(exit.body);
  const std::vector<Expr> theirs = positive(step.link);
  if (ours.size() != theirs.size()) return std::nullopt;
  Substitution renaming;
  for (size_t i = 0; i < ours.size(); ++i) {
    if (ours[i].is_variable() && theirs[i].is_variable()) renaming[ours[i].variable] = theirs[i];
  }
  if (renaming.size() != step.linked.size() ||
      renaming.size() != TraceDataflow(exit).matched.size()) {
    return std::nullopt;
  }
  Substitute(renaming, exit);
  std::vector<Literal> more = step.link;
  for (const Literal& literal : exit.body) {
    const auto same = std::ranges::find_if(
        more, [&](const Literal& other) { return SameLiteral(literal, other); });
    if (same == more.end()) return std::nullopt;
    more.erase(same);
  }
  if (std::ranges::any_of(more, &Literal::is_positive)) return std::nullopt;
  step.link = std::exchange(exit.body, {});
  step.rest.body.insert(step.rest.body.end(), more.begin(), more.end());
  return exit;
}

// For each of `steps` its own exit. Empty, with `steps` as they were, unless all pair off.
std::vector<Rule> PairOff(std::vector<Rule> exits, std::vector<Variant>& steps) {
  if (exits.size() != steps.size()) return {};
  std::vector<Variant> changed = steps;
  std::vector<Rule> paired;
  // Two exits may read one relation in opposite directions, so the step's end must be the exit's.
  for (Variant& step : changed) {
    const Atom& call = step.rest.body.front().atom;
    const size_t growing = std::ranges::find_if(call.arguments,
                                                [&](const Expr& argument) {
                                                  return step.linked.contains(argument.variable);
                                                }) -
                           call.arguments.begin();
    const size_t before = paired.size();
    for (auto exit = exits.begin(); exit != exits.end(); ++exit) {
      Variant trial = step;
      std::optional<Rule> head = Paired(*exit, trial);
      if (!head ||
          !SameExpression(head->head.arguments[growing], step.rest.head.arguments[growing]))
        continue;
      step = std::move(trial);
      paired.push_back(*std::move(head));
      exits.erase(exit);
      break;
    }
    if (paired.size() == before) return {};
  }
  steps = std::move(changed);
  return paired;
}

// Adds to `rules` the union of the variants' links, and one rule over it for each group.
bool WriteUnion(Program& program, const std::vector<Variant>& variants,
                const std::vector<Rule>& exits, const std::vector<Rule>& steps,
                std::vector<Rule>& rules) {
  Generaliser generaliser(variants);
  std::vector<Rule> merged;
  for (const std::vector<Rule>* group : {&exits, &steps}) {
    if (group->empty()) continue;
    std::optional<Rule> rule = generaliser.Merge(*group, group == &exits);
    if (!rule) return false;
    merged.push_back(*std::move(rule));
  }
  const std::vector<Alternatives>& columns = generaliser.columns();
  const Atom& head = merged.front().head;
  Atom link{AddHelper(program, head.relation, "links", std::vector<Column>(columns.size())),
            {},
            head.span};
  for (size_t i = 0; i < variants.size(); ++i) {
    Rule& rule = rules.emplace_back(RuleLike(variants[i].rest, link, variants[i].link));
    for (const Alternatives& column : columns) rule.head.arguments.push_back(column[i]);
  }
  while (link.arguments.size() < columns.size()) {
    link.arguments.push_back(Generaliser::VariableOf(link.arguments.size()));
  }
  for (Rule& rule : merged) {
    rule.body.insert(rule.body.begin(), Literal::Positive(link));
    rules.push_back(std::move(rule));
  }
  return true;
}

}  // namespace

std::optional<std::vector<Rule>> OverUnionOfLinks(Program& program, const Component& component) {
  std::vector<Rule> rules;
  std::vector<Rule> exits;
  std::vector<const Rule*> steps;
  for (const Rule* rule : component.rules) {
    const std::optional<Rule> spelled = SpelledOut(*rule);
    if (!spelled) return std::nullopt;
    if (!component.Calls(*rule).empty()) {
      steps.push_back(rule);
    } else if (ReadsOnlyBaseTwin(program, *rule)) {
      rules.push_back(*rule);
    } else {
      exits.push_back(*spelled);
    }
  }
  std::vector<Variant> variants;
  std::vector<Rule> rests;
  if (steps.size() == 1) {
    if (exits.size() < 2 || component.Calls(*steps[0]).size() < 2) return std::nullopt;
    for (Rule& exit : exits) {
      std::vector<Literal> link = std::exchange(exit.body, {});
      variants.push_back(VariantOf(exit, std::move(link)));
    }
    rules.push_back(*steps[0]);
  } else {
    for (const Rule* step : steps) {
      std::optional<Variant> variant = StepVariant(component, *step);
      if (!variant) return std::nullopt;
      variants.push_back(*std::move(variant));
    }
    std::vector<Rule> paired = PairOff(exits, variants);
    if (paired.empty()) rules.insert(rules.end(), exits.begin(), exits.end());
    exits = std::move(paired);
    for (const Variant& variant : variants) rests.push_back(variant.rest);
  }
  if (!WriteUnion(program, variants, exits, rests, rules)) return std::nullopt;
  return rules;
}

}  // namespace reachdb::rewrites
