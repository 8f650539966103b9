#pragma once

#include <string_view>

#include "rules/program.h"
#include "rules/strata.h"

// Relations that do not simply hold what their rules derive: equivalences, subsumption and choice.
namespace reachdb {

// Whether the relation's rows are exactly its facts and the heads of its rules.
bool HoldsJustWhatIsGiven(const Relation& relation);

// Turns equivalences and subsumptions into plain rules. Only a subsumption inside a recursion
// leaves a rule that removes, `remove r(X) :- beaten(X)`. Relations with rules accept no facts by
// now.
void LowerAdmission(Program& program);

// Whether `relation` is the helper that holds the rows which a subsumption removes.
bool HoldsBeatenRows(std::string_view relation);

// Whether the rows of a stratum in core form depend on the order in which they are derived. It is
// then evaluated in rounds, by one thread on one node, and afresh whenever its inputs change.
bool NeedsRounds(const Program& program, const Stratum& stratum);
// Whether any stratum does.
bool NeedsRounds(const Program& program);

}  // namespace reachdb
