#pragma once

#include <vector>

#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

// The logic of a body: which terms are atoms, and what is left when `;` is multiplied out.
namespace reachdb::datalog {

// An atom or a condition. Points into the tree.
struct Goal {
  const Term* term = nullptr;
  bool negated = false;
};

using Conjunction = std::vector<Goal>;

// The disjunctive normal form. Fails past kMaxAlternatives or kMaxBodyLiterals.
Result<std::vector<Conjunction>> Alternatives(const Term& body);

// Whether a term that stands as a goal reads a relation.
bool IsAtom(const Term& goal, Dialect dialect);

// Adds the atoms that a body or a goal reads, those in its aggregates too.
void CollectAtoms(const Term& body, Dialect dialect, std::vector<const Term*>& atoms);

// The heads, then the atoms of the body.
std::vector<const Term*> AtomsOf(const Clause& clause, Dialect dialect);

}  // namespace reachdb::datalog
