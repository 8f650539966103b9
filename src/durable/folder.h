#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "reachdb/result.h"

// The seam between storage and the disk. Tests put a disk behind it that fails and loses power.
namespace reachdb::durable {

// Until Sync succeeds, a power cut may undo any part of a change. Sync may overlap another call.
class File {
 public:
  virtual ~File() = default;

  virtual Result<std::string> ReadAll() = 0;
  // After a failure any of the bytes may have been written.
  virtual Status Write(uint64_t offset, std::string_view bytes) = 0;
  virtual Status Truncate(uint64_t size) = 0;
  // After a failure the changes can still be read, but no later Sync need store them.
  virtual Status Sync() = 0;
};

// Until Sync succeeds, a power cut may undo a change to the names.
class Folder {
 public:
  enum class Access : uint8_t { kRead, kWrite, kCreate };  // kCreate empties a file that is there.

  virtual ~Folder() = default;

  virtual const std::string& path() const = 0;

  // Makes the folder if it is missing, and keeps other writers out until this is destroyed.
  virtual Status Claim() = 0;
  // Null if there is no such file, or no such folder.
  virtual Result<std::unique_ptr<File>> Open(const std::string& name, Access access) = 0;
  // Takes the place of any file called `to`, in one step.
  virtual Status Rename(const std::string& from, const std::string& to) = 0;
  // As far as it can.
  virtual void Remove(const std::string& name) = 0;
  virtual Status Sync() = 0;

  std::string PathOf(std::string_view name) const;
};

// Touches nothing until it is used.
std::unique_ptr<Folder> FolderOnDisk(std::string path);

}  // namespace reachdb::durable
