#pragma once

#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

// What Network Datalog adds to the classic form.
namespace reachdb::datalog {

// Holds a program that has an `@` to the four constraints of Loo et al.: location specificity,
// address type safety, stored link relations and link-restriction.
Status CheckNetworkConstraints(const Syntax& syntax);

// Says of each relation which column is its address, and whether it holds links.
void MarkAddresses(const Syntax& syntax, Program& program);

// Sets the keys and lifetimes that `materialize` gives. The program has its rules already.
Status ApplyMaterializations(const Syntax& syntax, const Surroundings& surroundings,
                             Program& program);

}  // namespace reachdb::datalog
