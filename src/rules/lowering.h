#pragma once

#include <map>
#include <set>
#include <string>

#include "rules/program.h"

// The core form, which is all that the engine accepts and what every rewrite keeps to:
//
// - A relation has rules or accepts facts, never both. A `best` relation never accepts facts. One
//   with neither rules nor facts is empty.
// - Arguments of body atoms are variables, wildcards or constants. Head arguments are any
//   expressions. Conditions are any expressions but conjunctions. A body may be empty.
// - A rule with an aggregate has exactly one: kCount, kSum or kAverage. It is its relation's only
//   rule. Its body is one positive atom of distinct variables, and its head's arguments are
//   variables of that atom.
// - No relation is an equivalence. Rules that remove, and relations with an Admission, occur only
// in
//   strata that need rounds (rules/admission.h). A program that has one is not rewritten.
namespace reachdb {

// Brings a program that passed Check and Stratify to core form. A relation that accepts facts and
// is also derived gets a hidden base twin, with its columns, key and lifetime, and a rule that
// copies from it. Returns the base relation that takes the facts of each relation that accepts any;
// Program::facts are left for the caller to send there.
std::map<std::string, std::string> Lower(Program& program);

// The relations that must be computed whole: those of Program::outputs, and the constraints.
std::set<std::string> Roots(const Program& program);

// Drops the rules and relations that the roots do not need. Base relations all stay.
void DropUnneeded(Program& program);

}  // namespace reachdb
