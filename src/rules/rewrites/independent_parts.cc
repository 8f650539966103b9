#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "base/text.h"
#include "rules/editing.h"
#include "rules/printing.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {
namespace {

// A number for each literal, and last for the head. Those that variables connect have the same.
std::vector<size_t> ConnectedParts(const Rule& rule) {
  std::vector<size_t> parts(rule.body.size() + 1);
  std::iota(parts.begin(), parts.end(), 0);
  std::map<std::string, size_t> first_seen;
  for (size_t position = 0; position < parts.size(); ++position) {
    Variables variables;
    Collect(position < rule.body.size() ? rule.body[position] : Literal::Positive(rule.head),
            variables);
    for (const std::string& variable : variables) {
      const size_t kept = parts[first_seen.emplace(variable, position).first->second];
      const size_t merged = parts[position];
      if (kept != merged) std::ranges::replace(parts, merged, kept);
    }
  }
  return parts;
}

// A part must not fault, as it is now run whether or not the rest holds, nor see a cost that is
// later beaten.
bool IsWorthHoisting(const Program& program, const std::vector<Literal>& part) {
  const auto is_safe = [&](const Literal& literal) {
    return literal.is_atom() ? !program.relations.at(literal.atom.relation).best
                             : !MayFault(literal.condition);
  };
  Variables variables;
  for (const Literal& literal : part) Collect(literal, variables);
  return !variables.empty() && std::ranges::any_of(part, &Literal::is_positive) &&
         std::ranges::all_of(part, is_safe);
}

// Returns the rules of the new helpers.
std::vector<Rule> HoistFrom(Program& program, Rule& rule) {
  const std::vector<size_t> numbers = ConnectedParts(rule);
  std::map<size_t, std::vector<Literal>> parts;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (numbers[position] != numbers.back())
      parts[numbers[position]].push_back(rule.body[position]);
  }
  std::erase_if(parts, [&](const auto& part) {
    return part.second.size() == rule.body.size() || !IsWorthHoisting(program, part.second);
  });
  ErasePositions(rule.body, [&](size_t position) { return parts.contains(numbers[position]); });
  std::vector<Rule> helpers;
  for (auto& [number, part] : parts) {
    const Atom holds{AddHelper(program, rule.head.relation, "holds", {}), {}, rule.span};
    rule.body.push_back(Literal::Positive(holds));
    helpers.push_back(RuleLike(rule, holds, std::move(part)));
  }
  return helpers;
}

}  // namespace

bool HoistIndependentParts(Program& program, Notes& notes) {
  const size_t rules_before = program.rules.size();
  for (size_t position = 0; position < rules_before; ++position) {
    for (Rule& helper : HoistFrom(program, program.rules[position])) {
      notes.push_back(fmt::format("a rule of {} asks only whether {} and its joins have a match",
                                  Quoted(ShownName(program, helper.head.relation)),
                                  Quoted(ToText(helper.body.front()))));
      program.rules.push_back(std::move(helper));
    }
  }
  return program.rules.size() != rules_before;
}

}  // namespace reachdb::rewrites
