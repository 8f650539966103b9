#include "database/origins.h"

#include <sys/stat.h>

#include <algorithm>
#include <functional>

#include "database/row_hash.h"

namespace reachdb {
namespace {

size_t HashOfFact(const std::string& relation, const Row& row) {
  return std::hash<std::string>()(relation) ^ RowHash()(row);
}

// Opening a pipe again could wait for ever.
bool CanBeReadAgain(const std::string& path) {
  struct stat status = {};
  return path != "-" && stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace

void Origins::AddFact(const std::string& relation, const Row& row, Span span) {
  facts_.emplace_back(HashOfFact(relation, row), span);
}

void Origins::AddFile(const std::string& relation, const std::string& path, TableOptions options) {
  options.on_note = {};
  files_.push_back({relation, path, std::move(options)});
}

std::optional<Place> Origins::Find(const std::string& relation, const Row& row,
                                   size_t column) const {
  const auto fact =
      std::ranges::find(facts_, HashOfFact(relation, row), &std::pair<size_t, Span>::first);
  if (fact != facts_.end()) return Locate(fact->second);
  for (const LoadedFile& file : files_) {
    if (file.relation != relation || !CanBeReadAgain(file.path)) continue;
    const auto table = TableFile(file.path).Open(file.options);
    for (Row read; table.ok();) {
      const Result<bool> more = (*table)->Next(read);
      if (!more.ok() || !*more) break;
      if (read == row) return (*table)->FieldPlace(column);
    }
  }
  return std::nullopt;
}

}  // namespace reachdb
