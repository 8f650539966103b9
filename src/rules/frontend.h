#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "base/source.h"
#include "base/values.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// What a language needs from outside its text to make a Program. No function is empty.
struct Surroundings {
  std::map<std::string, Value> parameters;  // The values of named constants.

  // The relations that the user gave files for, by name or through the fact directory.
  std::vector<std::string> loaded_relations;
  // The columns of the file for one of those. Names are empty if the file has none. A type is the
  // narrowest that fits all the column's values, and kAny for a column that is mixed or has none.
  // Cost: reads the file.
  std::function<Result<std::vector<Column>>(const std::string& relation)> columns_of;

  // The file that `from` includes as `path`, named so that one file has one name.
  std::function<Result<Source>(const Source& from, const std::string& path)> include;

  std::function<void(const Error&)> note;  // For what is legal but looks like a slip.
};

}  // namespace reachdb
