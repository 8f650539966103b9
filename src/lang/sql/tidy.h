#pragma once

#include <map>
#include <string>
#include <vector>

#include "rules/program.h"

// Passes over the emitted rules, which leave every view's rows as they were.
namespace reachdb::sql {

// For each table, whether each column can hold null.
using Nullability = std::map<std::string, std::vector<bool>>;

// Removes the tests for null that must pass, and the rules that need a null where none can be.
void DropNeedlessNullHandling(Program& program, Nullability tables);

// Removes the hidden relations that no view, output or constraint depends on.
void DropUnreadRelations(Program& program);

// Makes each of these hidden relations a user's, under the given name.
void Publish(Program& program, const std::map<std::string, std::string>& names);

}  // namespace reachdb::sql
