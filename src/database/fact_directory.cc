#include "database/fact_directory.h"

#include <array>
#include <filesystem>
#include <set>
#include <string_view>
#include <system_error>

namespace reachdb {
namespace {

constexpr std::array<std::string_view, 3> kTableEndings = {".facts", ".csv", ".tsv"};
constexpr std::array<std::string_view, 4> kCompressionEndings = {"", ".gz", ".bz2", ".zst"};

}  // namespace

Result<FactFiles> ListFactFiles(const std::string& directory) {
  std::set<std::string> names;
  std::error_code failure;
  for (std::filesystem::directory_iterator entry(directory, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    names.insert(entry->path().filename());
  }
  if (failure) {
    return Error{
        "cannot read the fact directory: " + failure.message(),
        failure == std::errc::not_a_directory ? "one file is loaded with `-i REL=FILE`" : "",
        {.file = directory}};
  }
  FactFiles files;
  for (const std::string_view table : kTableEndings) {
    for (const std::string_view compression : kCompressionEndings) {
      const std::string ending = std::string(table) + std::string(compression);
      for (const std::string& name : names) {
        if (!name.ends_with(ending)) continue;
        files[name.substr(0, name.size() - ending.size())].push_back(PathWithin(directory, name));
      }
    }
  }
  return files;
}

std::string PathWithin(const std::string& directory, const std::string& name) {
  return directory == "." ? name : std::string(std::filesystem::path(directory) / name);
}

bool FileExists(const std::string& path) {
  std::error_code failure;
  return std::filesystem::exists(path, failure);
}

std::string PathBeside(const std::string& from, const std::string& name) {
  const std::filesystem::path path = std::filesystem::path(from).parent_path() / name;
  std::error_code failure;
  const std::filesystem::path resolved = path.is_absolute()
                                             ? std::filesystem::weakly_canonical(path, failure)
                                             : std::filesystem::proximate(path, failure);
  return failure ? path : resolved;
}

}  // namespace reachdb
