#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/command.h"
#include "reachdb/options.h"
#include "reachdb/result.h"

// The flags that commands over a database share. Each refers to the settings that it was given.
namespace reachdb {

struct ProgramSettings {
  std::string program;
  std::vector<std::string> updates;
  std::string stats;
  uint64_t seed = 0;
  Options options;
};

// PROGRAM and the flags that name its relations, then EvaluationFlags. Where PROGRAM is
// optional, the one stored under --db stands in for it.
std::vector<Flag> ProgramFlags(ProgramSettings& settings, Flag::Use program = Flag::kRequired);
// Those that need no program: updates, strategy, limits, figures and clusters.
std::vector<Flag> EvaluationFlags(ProgramSettings& settings);

// Fails if standard input is read twice, or if the run would overwrite a file that it uses.
// `written` has the files that the command writes, besides its figures.
Status CheckFiles(const ProgramSettings& settings, std::vector<std::string> written = {});

}  // namespace reachdb
