#pragma once

#include <map>
#include <string>
#include <vector>

#include "reachdb/result.h"

namespace reachdb {

// By the name before their ending: the paths of the files in `directory` that end in .facts, .csv
// or .tsv, in that order of preference, each plain or compressed.
using FactFiles = std::map<std::string, std::vector<std::string>>;
Result<FactFiles> ListFactFiles(const std::string& directory);

// The path that `name` means within `directory`, where "" is the working directory.
std::string PathWithin(const std::string& directory, const std::string& name);
bool FileExists(const std::string& path);

// The path of `name`, taken from the folder of the file `from`. One file gets one path.
std::string PathBeside(const std::string& from, const std::string& name);

}  // namespace reachdb
