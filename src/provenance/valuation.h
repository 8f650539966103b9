#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "provenance/layout.h"
#include "reachdb/value.h"
#include "rules/program.h"

namespace reachdb::provenance {

// A row of which only some values are known.
using Pattern = std::vector<std::optional<Value>>;

// Values for some of the variables of one rule.
class Valuation {
 public:
  // None if a variable of `expr` has no value, or if it faults.
  std::optional<Value> Evaluate(const Expr& expr) const;
  Pattern Evaluate(const Atom& atom) const;
  bool Covers(const Expr& expr) const;

  // Gives the variables of `atom` the values of `row`. False if one has another already, or if a
  // constant differs. Arguments that are calls are passed over.
  bool Match(const Atom& atom, const Pattern& row);
  bool Match(const Atom& atom, const Row& row) {
    return Match(atom, Pattern(row.begin(), row.end()));
  }
  // If `condition` equates a variable that has no value to something that has, gives it that.
  bool Assign(const Expr& condition);
  // Does so with all the conditions of `rule`, in whichever order works.
  void AssignAll(const Rule& rule);

  // With values in place of the variables that have them.
  std::string Text(Expr expr) const;
  // As the user would write it. `atom` is of no helper and no guard.
  std::string Text(const Atom& atom, const Layout& layout) const;

 private:
  void FillIn(Expr& expr) const;

  std::map<std::string, Value> values_;
};

}  // namespace reachdb::provenance
