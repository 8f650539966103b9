#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"
#include "rules/rewrites/rewrites.h"
#include "rules/strata.h"

namespace reachdb::rewrites {
namespace {

// A rule's body in two parts, and the variables that they need from each other.
struct Split {
  std::vector<Literal> inner;
  std::vector<Literal> outer;
  Variables shared;
  bool forgets = false;  // The inner part has a variable that the rest does not need.
};

Variables VariablesIn(const std::vector<Literal>& literals) {
  Variables variables;
  for (const Literal& literal : literals) Collect(literal, variables);
  return variables;
}

// The inner part is the atoms at `positions`, with the tests that cannot fault and need no others.
Split SplitAt(const Rule& rule, const std::vector<size_t>& positions) {
  Variables matched;
  for (const size_t position : positions) Collect(rule.body[position], matched);
  Split split;
  for (size_t position = 0; const Literal& literal : rule.body) {
    const bool inner =
        std::ranges::count(positions, position++) > 0 ||
        (!literal.is_atom() && IsBound(literal.condition, matched) && !MayFault(literal.condition));
    (inner ? split.inner : split.outer).push_back(literal);
  }
  Variables needed = VariablesIn(split.outer);
  for (const Expr& argument : rule.head.arguments) Collect(argument, needed);
  std::ranges::set_intersection(matched, needed, std::inserter(split.shared, split.shared.end()));
  split.forgets = split.shared.size() < matched.size();
  return split;
}

// Two of the `growing` atoms that meet, and whose join is no wider than the wider of them.
std::optional<Split> FindSplit(const Rule& rule, const std::vector<size_t>& growing) {
  for (size_t second = 1; second < growing.size(); ++second) {
    for (size_t first = 0; first < second; ++first) {
      const Literal& left = rule.body[growing[first]];
      const Literal& right = rule.body[growing[second]];
      const size_t left_width = VariablesIn({left}).size();
      const size_t right_width = VariablesIn({right}).size();
      if (VariablesIn({left, right}).size() == left_width + right_width) continue;
      Split split = SplitAt(rule, {growing[first], growing[second]});
      if (split.forgets && split.shared.size() <= std::max(left_width, right_width)) return split;
    }
  }
  return std::nullopt;
}

// Extends a one-to-one renaming so that it turns `from` into `to`.
bool ExtendRenaming(const Atom& from, const Atom& to, Substitution& renaming, Variables& images) {
  if (from.relation != to.relation) return false;
  for (size_t column = 0; column < from.arguments.size(); ++column) {
    const Expr& image = to.arguments[column];
    if (!IsNamedVariable(from.arguments[column]) || !IsNamedVariable(image)) return false;
    const auto [known, is_new] = renaming.try_emplace(from.arguments[column].variable, image);
    if (is_new ? !images.insert(image.variable).second : known->second.variable != image.variable) {
      return false;
    }
  }
  return true;
}

// `finish` is `head :- helper, atom`. If `rule` joins something else to the same atom in the same
// way, it becomes a rule of the helper, and rows that both supply are joined once.
void ShareLastJoin(const Rule& finish, Rule& rule) {
  std::vector<size_t> atoms;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (rule.body[position].is_atom()) atoms.push_back(position);
  }
  if (atoms.size() != 2 || !rule.body[atoms[0]].is_positive()) return;
  for (const size_t position : atoms) {
    Split split = SplitAt(rule, {position});
    Substitution renaming;
    Variables images;
    if (split.outer.size() != 1 || split.outer[0].kind != finish.body[1].kind ||
        !rule.body[position].is_positive() ||
        !ExtendRenaming(finish.head, rule.head, renaming, images) ||
        !ExtendRenaming(finish.body[1].atom, split.outer[0].atom, renaming, images)) {
      continue;
    }
    Literal helper = finish.body[0];
    for (Expr& argument : helper.atom.arguments) Substitute(renaming, argument);
    if (VariablesIn({helper}) != split.shared) continue;
    rule = RuleLike(rule, std::move(helper.atom), std::move(split.inner));
    return;
  }
}

void ApplySplit(Program& program, size_t position, Split split, const Stratum& stratum) {
  const Rule original = program.rules[position];
  Atom helper = {.span = original.span};
  std::vector<Column> columns;
  for (const std::string& variable : split.shared) {
    helper.arguments.push_back(Expr::Variable(variable, original.span));
    columns.push_back({variable});
  }
  helper.relation = AddHelper(program, original.head.relation, "join", std::move(columns));
  split.outer.insert(split.outer.begin(), Literal::Positive(helper));
  program.rules[position].body = std::move(split.outer);
  program.rules.push_back(RuleLike(original, std::move(helper), std::move(split.inner)));

  constexpr size_t kMaxSiblings = 200;  // Each split looks at them all.
  if (stratum.rules.size() > kMaxSiblings) return;
  const Rule& finish = program.rules[position];
  if (finish.body.size() != 2 || !finish.body[1].is_positive()) return;
  for (const size_t other : stratum.rules) {
    if (other != position && program.rules[other].head.relation == finish.head.relation) {
      ShareLastJoin(finish, program.rules[other]);
    }
  }
}

}  // namespace

bool SplitJoins(Program& program, Notes& notes) {
  const size_t rules_before = program.rules.size();
  const Strata strata = *Stratify(program);
  for (const Stratum& stratum : strata) {
    const Variables members(stratum.relations.begin(), stratum.relations.end());
    // A plain helper would hold rows for values that are later beaten.
    const auto is_best = [&](const std::string& name) {
      return program.relations.at(name).best.has_value();
    };
    if (std::ranges::any_of(members, is_best)) continue;
    for (const size_t position : stratum.rules) {
      const Rule& rule = program.rules[position];
      std::vector<size_t> growing;
      for (size_t i = 0; i < rule.body.size(); ++i) {
        if (members.contains(rule.body[i].atom.relation)) growing.push_back(i);
      }
      std::optional<Split> split = growing.size() < 3 ? std::nullopt : FindSplit(rule, growing);
      if (!split) continue;
      notes.push_back(fmt::format("a rule of {} joins two of its atoms first",
                                  Quoted(ShownName(program, rule.head.relation))));
      ApplySplit(program, position, *std::move(split), stratum);
    }
  }
  return program.rules.size() != rules_before;
}

}  // namespace reachdb::rewrites
