#pragma once

#include <set>
#include <string>

#include "rules/program.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {

// What became of one recursion.
struct Untangled {
  std::string name;       // Its first relation, before.
  std::string recursion;  // The one relation that is recursive now.
  Notes notes;
};

// Brings each of the `wanted` recursions as near as it can to one relation with one step, which is
// the form that can be turned round. Every relation keeps its rows, whatever the facts. Returns
// those that changed.
std::vector<Untangled> Untangle(Program& program, const std::set<std::string>& wanted);

}  // namespace reachdb::rewrites
