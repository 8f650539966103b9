#include "durable/folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <optional>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "formats/descriptor.h"

namespace reachdb::durable {
namespace {

constexpr mode_t kFileMode = 0666;  // Both less the umask.
constexpr mode_t kFolderMode = 0777;
constexpr int kFolderFlags = O_RDONLY | O_DIRECTORY | O_CLOEXEC;

template <typename SystemCall>
auto Uninterrupted(const SystemCall& call) {
  while (true) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

class DiskFile final : public File {
 public:
  DiskFile(int number, std::string path) : file_(number), path_(std::move(path)) {}

  Result<std::string> ReadAll() override {
    struct stat status{};
    if (fstat(file_.number(), &status) != 0) return SystemError("read", path_, errno);
    std::string bytes(static_cast<size_t>(status.st_size), '\0');
    for (size_t done = 0; done < bytes.size();) {
      const ssize_t count = Uninterrupted([&] {
        return pread(file_.number(), &bytes[done], bytes.size() - done, static_cast<off_t>(done));
      });
      if (count < 0) return SystemError("read", path_, errno);
      done += static_cast<size_t>(count);
      if (count == 0) bytes.resize(done);
    }
    return bytes;
  }

  Status Write(uint64_t offset, std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t count = Uninterrupted([&] {
        return pwrite(file_.number(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
      });
      if (count < 0) return SystemError("write", path_, errno);
      offset += static_cast<uint64_t>(count);
      bytes.remove_prefix(static_cast<size_t>(count));
    }
    return {};
  }

  Status Truncate(uint64_t size) override {
    const auto cut = [&] { return ftruncate(file_.number(), static_cast<off_t>(size)); };
    return Uninterrupted(cut) == 0 ? Status() : SystemError("truncate", path_, errno);
  }

  Status Sync() override {
    const auto sync = [&] { return fdatasync(file_.number()); };
    return Uninterrupted(sync) == 0 ? Status() : SystemError("sync", path_, errno);
  }

 private:
  Descriptor file_;
  std::string path_;
};

// A new folder lasts only once its parent has been synced.
Status MakeDurably(const std::filesystem::path& path) {
  if (path.empty() || PathExists(path)) return {};
  REACHDB_TRY(MakeDurably(path.parent_path()));
  if (mkdir(path.c_str(), kFolderMode) != 0 && errno != EEXIST) {
    return SystemError("create", path.string(), errno);
  }
  const std::string parent = path / "..";
  const Descriptor above(open(parent.c_str(), kFolderFlags));
  if (above.number() >= 0 && fsync(above.number()) != 0) return SystemError("sync", parent, errno);
  return {};
}

class DiskFolder final : public Folder {
 public:
  explicit DiskFolder(std::string path) : path_(std::move(path)) {}

  const std::string& path() const override { return path_; }

  // The system drops the lock when the process ends, however it ends.
  Status Claim() override {
    REACHDB_TRY(MakeDurably(path_));
    const int number = open(path_.c_str(), kFolderFlags);
    if (number < 0) return SystemError("open the folder", path_, errno);
    claim_.emplace(number);
    if (flock(number, LOCK_EX | LOCK_NB) == 0) return {};
    if (errno != EWOULDBLOCK) return SystemError("lock", path_, errno);
    return Error{fmt::format("the database {} is in use", Quoted(path_)),
                 "it has one writer at a time: stop the other, or work on a `reachdb backup`"};
  }

  Result<std::unique_ptr<File>> Open(const std::string& name, Access access) override {
    int flags = O_CLOEXEC | (access == Access::kRead ? O_RDONLY : O_RDWR);
    if (access == Access::kCreate) flags |= O_CREAT | O_TRUNC;
    const int number = openat(Base(), Within(name).c_str(), flags, kFileMode);
    if (number >= 0) return std::unique_ptr<File>(std::make_unique<DiskFile>(number, PathOf(name)));
    if (errno == ENOENT && access != Access::kCreate) return std::unique_ptr<File>();
    return SystemError("open", PathOf(name), errno);
  }

  // The new file gets the permissions of the one that it replaces.
  Status Rename(const std::string& from, const std::string& to) override {
    if (struct stat old{}; fstatat(Base(), Within(to).c_str(), &old, 0) == 0) {
      fchmodat(Base(), Within(from).c_str(), old.st_mode & ACCESSPERMS, 0);
    }
    if (renameat(Base(), Within(from).c_str(), Base(), Within(to).c_str()) == 0) return {};
    return SystemError("rename", PathOf(from), errno);
  }

  void Remove(const std::string& name) override { unlinkat(Base(), Within(name).c_str(), 0); }

  Status Sync() override {
    const auto sync = [&] { return fsync(Base()); };
    return Uninterrupted(sync) == 0 ? Status() : SystemError("sync", path_, errno);
  }

 private:
  // A claimed folder stays the same one, though the process change its working directory.
  int Base() const { return claim_ ? claim_->number() : AT_FDCWD; }
  std::string Within(const std::string& name) const { return claim_ ? name : PathOf(name); }

  std::string path_;
  std::optional<Descriptor> claim_;
};

}  // namespace

std::string Folder::PathOf(std::string_view name) const {
  return std::filesystem::path(path()) / name;
}

std::unique_ptr<Folder> FolderOnDisk(std::string path) {
  return std::make_unique<DiskFolder>(std::move(path));
}

}  // namespace reachdb::durable
