#include "rules/rewrites/projections.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "rules/editing.h"
#include "rules/lowering.h"
#include "rules/printing.h"
#include "rules/rewrites/columns.h"
#include "rules/strata.h"

namespace reachdb::rewrites {
namespace {

constexpr size_t kMaxHiddenColumns = 3;

// The rules of a relation, with no trace of its name or the names of its variables.
struct Outline {
  std::string text;
  std::vector<const Function*> functions;  // Two may print alike.

  friend auto operator<=>(const Outline&, const Outline&) = default;

  void Add(Rule rule) {
    std::map<std::string, size_t> numbers;
    size_t count = 0;
    ForEachExpressionOfRule(rule, [&](Expr& expr) {
      AddFunctions(expr);
      ForEachVariable(expr, [&](Expr& variable) {
        numbers.erase(std::string(kWildcard));
        variable.variable =
            "V" + std::to_string(numbers.emplace(variable.variable, count++).first->second);
      });
    });
    text += ToText(rule);
  }

  void AddFunctions(const Expr& expr) {
    if (expr.function != nullptr) functions.push_back(expr.function);
    for (const Expr& argument : expr.arguments) AddFunctions(argument);
  }
};

// None if the `kept` columns depend on the others.
std::optional<Outline> OutlineOf(const Program& program, const Stratum& stratum, ColumnSet kept) {
  Outline outline;
  for (const size_t position : stratum.rules) {
    Rule rule = program.rules[position];
    const Variables live = LiveVariables(rule, kept);
    for (Literal& literal : rule.body) {
      if (literal.atom.relation != rule.head.relation) continue;
      if ((ReadColumns(literal.atom, live) & ~kept).any()) return std::nullopt;
    }
    const std::string name = rule.head.relation;
    NarrowHead(rule, kept, "?");
    for (Literal& literal : rule.body) {
      if (literal.atom.relation == name) literal.atom = Project(literal.atom, kept, "?");
    }
    outline.Add(std::move(rule));
  }
  return outline;
}

std::map<std::string, std::string> FindBags(const Program& program) {
  std::map<Outline, std::string> sets;
  std::map<Outline, std::string> bags;
  const Strata strata = *Stratify(program);
  for (const Stratum& stratum : strata) {
    const std::string& name = stratum.relations.front();
    const Relation& relation = program.relations.at(name);
    const size_t arity = relation.columns.size();
    if (!stratum.recursive || stratum.relations.size() > 1 || relation.best) continue;
    sets.emplace(*OutlineOf(program, stratum, AllColumns(arity)), name);
    for (size_t hidden = 1; hidden <= std::min(arity, kMaxHiddenColumns); ++hidden) {
      if (auto outline = OutlineOf(program, stratum, AllColumns(arity - hidden))) {
        bags.emplace(*std::move(outline), name);
      }
    }
  }
  std::map<std::string, std::string> bag_of;
  for (const auto& [outline, name] : sets) {
    if (const auto bag = bags.find(outline); bag != bags.end()) bag_of[name] = bag->second;
  }
  return bag_of;
}

}  // namespace

std::set<std::string> ReadBagsForSets(Program& program) {
  const std::map<std::string, std::string> bag_of = FindBags(program);
  std::set<std::string> bags;
  for (Rule& rule : program.rules) {
    for (Literal& literal : rule.body) {
      const auto bag = bag_of.find(literal.atom.relation);
      if (bag == bag_of.end() || bag->first == rule.head.relation || !rule.aggregates.empty()) {
        continue;
      }
      literal.atom.relation = *bags.insert(bag->second).first;
      literal.atom.arguments.resize(program.relations.at(bag->second).columns.size(), Wildcard());
    }
  }
  if (!bags.empty()) DropUnneeded(program);
  return bags;
}

}  // namespace reachdb::rewrites
