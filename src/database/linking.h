#pragma once

#include <set>
#include <string>

#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// Adds to `host` a program from another front end. A name that both use is one relation. `borrowed`
// are those that `guest` reads without defining them.
Status Link(Program& host, Program guest, const std::set<std::string>& borrowed);

// Hides the relation `name` under a name that neither program has.
void HideRelation(Program& program, const std::string& name, const Program& other);

std::set<std::string> RelationsWithRules(const Program& program);

}  // namespace reachdb
