#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/limits.h"
#include "cli/command.h"
#include "formats/output.h"
#include "reachdb/result.h"

// What the kinds of `generate` share.
namespace reachdb {

struct GenerateSettings {
  uint64_t seed = 1;
  uint64_t updates = 0;  // Transactions.
  std::string folder;    // Empty: standard output.
};

// --seed, --updates and -D, whose help names `files`.
std::vector<Flag> GenerateFlags(GenerateSettings& settings, const std::string& files);

// Fails if updates are asked for with no folder to write them in.
Status CheckGenerate(const GenerateSettings& settings);

// Fails if `count` of `things` is past kMaxGenerated.
Status CheckGeneratedSize(double count, const std::string& things);

// The file `name` in the folder, or standard output if there is none.
Result<OutputFile> CreateGenerated(const GenerateSettings& settings, const std::string& name);

}  // namespace reachdb
