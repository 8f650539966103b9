#include "formats/descriptor.h"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <vector>

#include "base/text.h"

namespace reachdb {
namespace {

constexpr size_t kMostNeighbours = 10'000;  // Bounds the search for a misspelt file name.

std::string SuggestNeighbour(const std::string& path) {
  const size_t name_start = path.rfind('/') + 1;
  const std::string folder = name_start == 0 ? "." : path.substr(0, name_start);
  DIR* const listing = opendir(folder.c_str());
  if (listing == nullptr) return fmt::format("there is no folder {}", Quoted(folder));
  std::vector<std::string> names;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has this listing.
  while (const dirent* entry = names.size() < kMostNeighbours ? readdir(listing) : nullptr) {
    names.emplace_back(static_cast<const char*>(entry->d_name));
  }
  closedir(listing);
  return SuggestSimilar(path.substr(name_start), names);
}

}  // namespace

Descriptor::~Descriptor() { close(number_); }

Result<std::shared_ptr<const Descriptor>> Descriptor::ForReading(const std::string& path) {
  const int number = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                 : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (number >= 0) return std::make_shared<const Descriptor>(number);
  const int cause = errno;
  Error error = SystemError("read", InputName(path), cause);
  if (cause == ENOENT) error.hint = SuggestNeighbour(path);
  return error;
}

Result<std::shared_ptr<const Descriptor>> Descriptor::ForWriting(const std::string& path) {
  const int number = path == "-"
                         ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                         : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (number < 0) return SystemError("write", path, errno);
  return std::make_shared<const Descriptor>(number);
}

Result<std::shared_ptr<const Descriptor>> Descriptor::Temporary() {
  const char* const folder = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): only read.
  std::string path = fmt::format("{}/reachdb-XXXXXX", folder == nullptr ? "/tmp" : folder);
  const int number = mkostemp(path.data(), O_CLOEXEC);
  if (number < 0) return SystemError("create", path, errno);
  unlink(path.c_str());
  return std::make_shared<const Descriptor>(number);
}

int Descriptor::WriteAll(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = write(number_, bytes.data(), bytes.size());
    if (count < 0) return errno;
    bytes.remove_prefix(static_cast<size_t>(count));
  }
  return 0;
}

bool PathExists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

bool IsRegularFile(const std::string& path) {
  struct stat status{};
  return path != "-" && stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

bool IsPipe(const std::string& path) {
  struct stat status{};
  return path == "-" || (stat(path.c_str(), &status) == 0 && S_ISFIFO(status.st_mode));
}

std::string InputName(const std::string& path) { return path == "-" ? "<stdin>" : path; }

Error SystemError(std::string_view action, std::string_view name, int error_number) {
  return {.message = fmt::format("cannot {} `{}`: {}", action, name,
                                 std::generic_category().message(error_number))};
}

}  // namespace reachdb
