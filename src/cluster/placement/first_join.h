#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "rules/dataflow.h"
#include "rules/program.h"

namespace reachdb::cluster {

// A rule's body in two parts, so that the first can be joined on one node and sent on to the rest.
struct FirstJoin {
  std::string variable;  // Each atom of `first` has it, or has no columns.
  Variables matched;     // By those atoms.
  std::vector<Literal> first;
  std::vector<Literal> rest;
};

// Two or more atoms that share a variable, as early in the body as there are any, with the tests
// that cannot fault and need no others. It leaves out the atoms for which `must_wait` holds.
std::optional<FirstJoin> FindFirstJoin(const Rule& rule,
                                       const std::function<bool(const Atom&)>& must_wait);

// Whether the atom at `position` has a variable of another, positive one.
bool MeetsAnotherAtom(const Rule& rule, size_t position);

// In positive atoms, so that a match gives their whole rows.
void NameWildcards(Rule& rule);

}  // namespace reachdb::cluster
