#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/rewrites/rewrites.h"
#include "rules/strata.h"

namespace reachdb::rewrites {
namespace {

// Whether `name` has at most one row for each value of its columns other than `column`.
bool IsDetermined(const Program& program, const RulesByHead& rules, const std::string& name,
                  size_t column) {
  if (const std::optional<Best>& best = program.relations.at(name).best)
    return best->column == column;
  if (!rules.contains(name)) return false;
  const std::vector<Aggregate>& aggregates = program.rules[rules.at(name).front()].aggregates;
  return !aggregates.empty() && aggregates.front().column == column;
}

bool IsCopy(const Program& program, const RulesByHead& rules, const Rule& rule) {
  const Relation& relation = program.relations.at(rule.head.relation);
  if (relation.is_constraint || !rule.aggregates.empty()) return false;
  if (rule.body.size() != 1 || !rule.body[0].is_positive()) return false;
  if (relation.best &&
      !IsDetermined(program, rules, rule.body[0].atom.relation, relation.best->column))
    return false;
  Variables variables;
  Collect(rule.body[0], variables);
  return variables.size() == rule.head.arguments.size() &&
         std::ranges::equal(rule.head.arguments, rule.body[0].atom.arguments, SameExpression);
}

}  // namespace

bool RemoveCopies(Program& program, Notes& notes) {
  const RulesByHead rules = IndexRules(program);
  const auto is_copy = [&](const Rule& rule) { return IsCopy(program, rules, rule); };
  if (std::ranges::none_of(program.rules, is_copy)) return false;

  std::map<std::string, std::string> originals;
  const auto redirect = [&](std::string& name) {
    if (const auto found = originals.find(name); found != originals.end()) name = found->second;
  };
  const Strata strata = *Stratify(program);
  for (const Stratum& stratum : strata) {
    for (const size_t position : stratum.rules) {
      for (Literal& literal : program.rules[position].body) redirect(literal.atom.relation);
    }
    const Rule& rule = program.rules[stratum.rules.front()];
    if (stratum.recursive || stratum.rules.size() > 1 || !is_copy(rule)) continue;
    const std::string& original = rule.body[0].atom.relation;
    originals.emplace(rule.head.relation, original);
    notes.push_back(fmt::format("{} is {}", Quoted(rule.head.relation), Quoted(original)));
  }
  for (View& view : program.outputs) redirect(view.relation);
  return !originals.empty();
}

}  // namespace reachdb::rewrites
