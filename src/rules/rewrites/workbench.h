#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"
#include "rules/strata.h"

namespace reachdb::rewrites {

// An atom in the body of a rule.
struct Use {
  Rule* rule = nullptr;
  size_t position = 0;

  Literal& literal() const { return rule->body[position]; }
  Atom& atom() const { return literal().atom; }
};

// A stratum, as it is when a rewrite comes to it.
struct Component {
  std::string name;  // Its first relation.
  std::set<std::string> relations;
  std::vector<const Rule*> rules;
  std::vector<Use> uses;  // In the rules of other strata.
  bool recursive = false;
  bool has_root = false;

  bool Has(const Literal& literal) const { return relations.contains(literal.atom.relation); }
  // The positions in the body of `rule` that read this component.
  std::vector<size_t> Calls(const Rule& rule) const;
  // The columns that each recursive rule passes on unchanged. None if there are several relations.
  ColumnSet PersistentColumns() const;
  // Whether each body can take the few literals that a rewrite adds.
  bool HasRoom() const;
};

// Lets a rewrite go from the last stratum to the first, replacing each by what its uses need. It
// holds the program's rules until Finish. Rules do not move, so pointers to them stay good.
class Workbench {
 public:
  Workbench(Program& program, Strata strata);

  Program& program() { return program_; }
  const Strata& strata() const { return strata_; }

  Component Describe(const Stratum& stratum);
  const std::vector<Rule*>& RulesOf(const std::string& relation) { return rules_of_[relation]; }

  Rule& Add(Rule rule);
  // Its atoms no longer count as uses.
  void Retire(const Component& component);
  void Finish();

 private:
  Program& program_;
  Strata strata_;
  std::set<std::string> roots_;
  std::set<std::string> retired_;
  std::deque<Rule> rules_;
  std::map<std::string, std::vector<Rule*>> rules_of_;
  std::map<std::string, std::vector<Use>> uses_;
};

// The relations that are recursive or read, however indirectly, one that is.
std::set<std::string> RelationsOverRecursion(const Program& program, const Strata& strata);

// Whether `stratum` is a recursive guard. It starts from a question already, so is left as it is.
bool IsSearch(const Program& program, const Stratum& stratum);

// A body that matches when the facts break an assumption that a rewrite would like to make. The
// rewrite then writes its rules for both cases, and a relation with these bodies chooses.
using Hazard = std::vector<Literal>;

// Assumes that `breach`, a condition on `term` alone, is never true in `rule`. For a constant that
// is settled now. For a variable of an atom outside `component` it adds a hazard. Else it fails.
bool AssumeNever(const Component& component, const Rule& rule, const Expr& term, Expr breach,
                 std::vector<Hazard>& hazards);
// The same for any `term` of the head of an exit, which is computed for each of its matches anyway.
void AssumeOfExit(const Component& component, const Rule& exit, const Expr& term, Expr breach,
                  std::vector<Hazard>& hazards);

}  // namespace reachdb::rewrites
