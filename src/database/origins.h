#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/source.h"
#include "formats/table.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// Tells where a loaded fact was written, for an error about it. Nothing is kept for a row of a
// file: the file is read again.
class Origins {
 public:
  void AddFact(const std::string& relation, const Row& row, Span span);
  void AddFile(const std::string& relation, const std::string& path, TableOptions options);

  // None if the fact came from a pipe or an update, or is no longer in its file.
  std::optional<Place> Find(const std::string& relation, const Row& row, size_t column) const;

 private:
  struct LoadedFile {
    std::string relation;
    std::string path;
    TableOptions options;
  };

  std::vector<std::pair<size_t, Span>> facts_;  // By a hash of each.
  std::vector<LoadedFile> files_;
};

}  // namespace reachdb
