#include "provenance/outlook/best_views.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "rules/editing.h"
#include "rules/rewrites/monotony.h"

namespace reachdb::provenance {
namespace {

// The column of a plain member of `recursion` from which `rule` computes a minimum or maximum.
std::optional<std::pair<std::string, Best>> FindPlainCost(const Program& program, const Rule& rule,
                                                          const std::set<std::string>& recursion) {
  const Relation& head = program.relations.at(rule.head.relation);
  if (!head.best || !recursion.contains(rule.head.relation)) return std::nullopt;
  for (size_t position = 0; position < rule.body.size(); ++position) {
    const Atom& atom = rule.body[position].atom;
    if (!recursion.contains(atom.relation)) continue;
    const Relation& read = program.relations.at(atom.relation);
    if (read.best || read.is_guard || !read.admission.is_open()) continue;
    for (size_t column = 0; column < atom.arguments.size(); ++column) {
      const Best cost = {column, head.best->greatest};
      const auto gain =
          rewrites::Improve(rule, position, cost, {head.best, rewrites::KeyColumns(head)});
      if (gain.ok() && gain->reaches_head) return std::pair(atom.relation, cost);
    }
  }
  return std::nullopt;
}

void ReplaceByBest(Program& program, const std::string& plain, Best cost,
                   std::set<std::string>& recursion) {
  const std::string best = AddHelper(program, plain, "best", program.relations.at(plain).columns);
  program.relations.at(best).best = cost;
  recursion.erase(plain);
  recursion.insert(best);
  for (size_t position = 0; position < program.rules.size(); ++position) {
    if (program.rules[position].head.relation != plain) continue;
    Rule copy = program.rules[position];
    copy.head.relation = best;
    program.rules.push_back(std::move(copy));
  }
  for (Rule& rule : program.rules) {
    if (!recursion.contains(rule.head.relation)) continue;
    for (Literal& literal : rule.body) {
      if (literal.atom.relation == plain) literal.atom.relation = best;
    }
  }
}

}  // namespace

void KeepOnlyBestInRecursions(Program& program, const Strata& strata) {
  for (const Stratum& stratum : strata) {
    if (stratum.relations.size() < 2) continue;
    std::set<std::string> recursion(stratum.relations.begin(), stratum.relations.end());
    for (size_t position = 0; position < program.rules.size();) {
      const auto found = FindPlainCost(program, program.rules[position++], recursion);
      if (!found) continue;
      ReplaceByBest(program, found->first, found->second, recursion);
      position = 0;
    }
  }
}

}  // namespace reachdb::provenance
