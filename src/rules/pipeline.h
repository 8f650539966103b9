#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"
#include "rules/strata.h"

// From what a front end made to what the engine runs: check, lower, rewrite, stratify.
namespace reachdb {

struct Stage {
  std::string name;
  std::vector<std::string> notes;  // Where a rewrite applied, or why it did not.
  std::optional<Program> program;  // Without facts. Absent if the stage changed nothing.
};

struct Compiled {
  // In core form (rules/lowering.h). Its `outputs` are the views that were asked for, each over a
  // relation of `core`, and its facts name base relations. A rewrite may drop, restrict or rename
  // any other derived relation.
  Program core;
  Strata strata;
  // For each relation that accepts facts, by the user's name: the base relation that takes them.
  std::map<std::string, std::string> bases;
  std::vector<Stage> stages;
  std::vector<Error> warnings;  // For what is legal but looks like a slip.
};

// `outputs` names views or relations. If it is empty they are the program's own outputs, else the
// views that no other view uses. An unknown name in either list is an error.
Result<Compiled> Compile(Program program, std::span<const std::string> outputs = {},
                         std::span<const std::string> disabled_rewrites = {});

// The names by which rewrites are turned off.
std::vector<std::string> RewriteNames();

// Every stage with its notes, then the strata. Backs `plan`.
std::string ToText(const Compiled& compiled);

}  // namespace reachdb
