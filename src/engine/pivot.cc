#include "engine/pivot.h"

#include <algorithm>
#include <vector>

#include "rules/editing.h"

namespace reachdb {
namespace {

std::vector<const Expr*> KeyArguments(const Program& program, const Atom& atom) {
  const std::optional<Best>& best = program.relations.at(atom.relation).best;
  std::vector<const Expr*> key;
  for (size_t column = 0; column < atom.arguments.size(); ++column) {
    if (!best || best->column != column) key.push_back(&atom.arguments[column]);
  }
  return key;
}

// Follows one column of `start` from heads to premises, which reaches the whole stratum.
Pivots FollowColumn(const Program& program, const RulesByHead& rules, const std::string& start,
                    size_t column) {
  Pivots pivots = {{start, column}};
  for (std::vector<std::string> unvisited = {start}; !unvisited.empty();) {
    const std::string head = std::move(unvisited.back());
    unvisited.pop_back();
    for (const size_t at : rules.at(head)) {
      const Rule& rule = program.rules[at];
      const Expr& carried = *KeyArguments(program, rule.head)[pivots.at(head)];
      for (const Literal& literal : rule.body) {
        if (!literal.is_atom() || !rules.contains(literal.atom.relation)) continue;
        const std::vector<const Expr*> key = KeyArguments(program, literal.atom);
        const auto found = std::ranges::find(key, carried.variable, &Expr::variable);
        if (!carried.is_variable() || found == key.end()) return {};
        const auto position = static_cast<size_t>(found - key.begin());
        const auto [known, is_new] = pivots.try_emplace(literal.atom.relation, position);
        if (known->second != position) return {};
        if (is_new) unvisited.push_back(literal.atom.relation);
      }
    }
  }
  return pivots;
}

}  // namespace

Pivots FindPivots(const Program& program, const Stratum& stratum) {
  if (!stratum.recursive) return {};
  const RulesByHead rules = IndexRules(program, stratum.rules);
  const Atom& head = program.rules[stratum.rules.front()].head;
  const size_t width = KeyArguments(program, head).size();
  for (size_t column = 0; width > 1 && column < width; ++column) {
    Pivots pivots = FollowColumn(program, rules, head.relation, column);
    if (pivots.size() == stratum.relations.size()) return pivots;
  }
  return {};
}

}  // namespace reachdb
