#include "cli/folder.h"

#include <fmt/core.h>

#include <filesystem>
#include <system_error>

#include "base/check.h"
#include "base/text.h"

namespace reachdb {

Status MakeFolder(const std::string& path) {
  std::error_code failure;
  std::filesystem::create_directories(path, failure);
  if (!failure) return {};
  return Error{.message = "cannot make the folder: " + failure.message(), .place = {.file = path}};
}

Result<OutputFile> CreateInFolder(const std::string& folder, const std::string& name) {
  if (name.find('/') != std::string::npos) {
    return Error{fmt::format("{} cannot be the name of a file", Quoted(name)),
                 "rename the relation, or write it to standard output"};
  }
  REACHDB_TRY(MakeFolder(folder));
  return OutputFile::Create(folder + "/" + name);
}

bool WriteInShares(const Database& database, const Output& output, const std::string& folder,
                   const std::string& name) {
  return write_in_shares != nullptr && name.find('/') == std::string::npos &&
         write_in_shares(database, output, folder + "/" + name);
}

}  // namespace reachdb
