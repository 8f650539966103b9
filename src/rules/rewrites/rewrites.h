#pragma once

#include <string>
#include <vector>

#include "rules/program.h"

// Each rewrite maps a stratified program in core form to another whose outputs have the same rows,
// whatever the base facts are or become. It may spare the program a fault or an endless recursion,
// but never adds one. It returns whether it changed anything, and may leave unneeded rules behind.
namespace reachdb {

// Sentences for `plan`.
using Notes = std::vector<std::string>;

}  // namespace reachdb
