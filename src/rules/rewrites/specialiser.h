#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "rules/rewrites/factoring.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/sideways.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// Writes the copies of one component that answer questions with some columns bound.
//
// Invariant: a copy holds only rows of its original, and all those whose bound columns are in its
// demand relation. Each of its rules starts with an atom of that relation, the guard, or of a
// context.
class Specialiser {
 public:
  struct Output {
    std::vector<Rule> rules;
    std::vector<std::string> guards;  // The relations that say what is asked for.
    // The rules whose guard filters nothing. It serves only to tell lower strata what is asked.
    std::set<size_t> idle_guards;
    Breadth breadth = Breadth::kConstant;
    Notes notes;
  };

  Specialiser(Program& program, const Component& component);

  // The columns of `relation` in which each of its rules can take a value and look rows up by it.
  ColumnSet Bindable(const std::string& relation) const { return bindable_.at(relation); }

  // Asks for the rows that `atom` of `rule` may match. Returns the copy that will have them.
  std::string Ask(const Rule& rule, const Atom& atom, const Binding& binding);

  // Fails if the recursion would go on to ask for everything, or in too many ways.
  Result<Output> Write();

 private:
  struct Copy {
    std::string original;
    ColumnSet bound;
    std::string answers;
    std::string demand;
    Breadth breadth = Breadth::kConstant;
  };

  Status WriteCopy(const Copy& copy);
  std::optional<Atom> WriteFactored(const Copy& copy, const Factoring& factoring);
  Status WriteRule(const Copy& copy, const Rule& original, const std::optional<Atom>& only_if);
  Status BindCalls(Rule& rule, size_t enough, const std::optional<Atom>& only_if);

  Program& program_;
  const Component& component_;
  std::map<std::string, std::vector<const Rule*>> rules_of_;
  std::map<std::string, ColumnSet> bindable_;
  std::deque<Copy> copies_;
  std::map<std::pair<std::string, uint64_t>, Copy*> copy_for_;
  Output output_;
};

}  // namespace reachdb::rewrites
