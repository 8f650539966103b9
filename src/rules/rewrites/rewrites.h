#pragma once

#include <string>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"

// Each rewrite maps a stratified program in core form to another whose roots have the same rows,
// whatever the base facts are or become. It may spare the program a fault or an endless recursion,
// but never adds one. It takes a program with nothing unneeded in it, may leave such things behind,
// and returns whether it changed anything. docs/rewrites.md gives the reasoning.
namespace reachdb::rewrites {

// Sentences for `plan`.
using Notes = std::vector<std::string>;

// A warning for each rule of a recursive minimum or maximum that is plainly not monotone.
std::vector<Error> FindReversals(const Program& program);

// Turns `X = Y` and `X = 5` into a shared variable or a constant argument.
bool MergeEqualities(Program& program, Notes& notes);
bool MergeEqualitiesIn(Rule& rule);

// Reads a relation in place of one that only copies it.
bool RemoveCopies(Program& program, Notes& notes);

// Replaces the only use of a hidden relation by its rules, where that costs no extra work.
bool InlineHelpers(Program& program, Notes& notes);
// `rule` with the body of `definition` in place of the atom at `use`.
Rule Unfold(Rule rule, size_t use, Rule definition);

// Drops the columns of hidden relations that nothing reads.
bool DropUnusedColumns(Program& program, Notes& notes);

// Prepares a recursion whose uses bind the end at which it grows, where magic sets alone would ask
// for all pairs: turns it round, or keeps it to a corridor.
bool ReorderRecursions(Program& program, Notes& notes);
// The same where SelectAggregates will not follow, so that every row must be finite by itself.
bool ReorderUnprunedRecursions(Program& program, Notes& notes);

// Pushes a minimum or maximum into the recursion that it is taken over.
bool SelectAggregates(Program& program, Notes& notes);

// Computes only the part of a recursion that its uses can ask for.
bool ApplyMagicSets(Program& program, Notes& notes);

// Keeps the join of two recursive atoms as a relation, where a rule joins it to a third.
bool SplitJoins(Program& program, Notes& notes);

// Moves each part of a body that shares no variable with the rest into a relation of no columns.
bool HoistIndependentParts(Program& program, Notes& notes);

}  // namespace reachdb::rewrites
