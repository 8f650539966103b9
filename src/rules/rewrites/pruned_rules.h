#pragma once

#include <map>
#include <string>
#include <vector>

#include "rules/rewrites/pruning.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// The rules that stand in for a component once it is pruned.
class PrunedRules {
 public:
  // Adds a `best` relation for each of the component's, with only the keys and the cost.
  PrunedRules(Workbench& bench, const Component& component, const Pruning& pruning);

  // Adds, in a later stratum, relations of the whole rows that tie for best. While one of `hazards`
  // matches, or with `null_ties` some best cost is null, they hold the other rows too.
  void AddTies(std::vector<Hazard> hazards, bool null_ties);

  // An atom of the component, as an atom of one of those.
  Atom Best(const Atom& atom) const;
  Atom Tied(const Atom& atom) const;

 private:
  using Names = std::map<std::string, std::string>;

  Names AddRelations(std::string_view role) const;
  Rule Renamed(Rule rule, const Names& names) const;
  Atom AnyRow(const std::string& relation) const;
  void AddRule(Atom head, std::vector<Literal> body) const;

  Rule BestRule(Rule rule) const;
  void AddUnprunedRules() const;
  Rule WithSelectionNamed(Rule rule) const;
  void AddTieRule(const Rule& original) const;
  void AddRoundedTies() const;
  std::optional<std::vector<Hazard>> HazardsOfRounding() const;
  std::vector<Rule> LimitRules(const Rule& original, const Names& limits) const;
  void AddRoundedTieRule(const Rule& original, const std::string& slack) const;
  void AddTieFallback(std::vector<Hazard> hazards, bool null_ties) const;

  Workbench& bench_;
  const Component& component_;
  const Pruning& pruning_;
  Names best_;
  Names tied_;
  std::optional<Atom> unsound_;  // Holds while a hazard of the pruning matches.
};

}  // namespace reachdb::rewrites
