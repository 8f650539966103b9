#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/random.h"
#include "durable/folder.h"

namespace reachdb {

// A folder in memory that keeps only the promises of durable/folder.h. A copy is independent.
class SimulatedDisk {
 public:
  enum class Fault : uint8_t {
    kOnce,       // That operation fails.
    kFull,       // It and all later writes fail, if they would lengthen a file.
    kFromThenOn  // It and all later ones fail: the process has died.
  };

  explicit SimulatedDisk(uint64_t seed = 0) : random_(seed) {}

  // It must not outlive this.
  std::unique_ptr<durable::Folder> Mount();

  // Operations count from 0 again.
  void FailAt(size_t operation, Fault fault);
  void Mend() { FailAt(SIZE_MAX, Fault::kOnce); }
  size_t operations() const { return operations_; }

  // Keeps a random part of what was not synced. Nothing may be mounted.
  void CutPower();

  bool Has(const std::string& name) const { return names_.contains(name); }
  std::string& Bytes(const std::string& name) { return files_[names_.at(name)].cached; }
  size_t TotalBytes() const;

  std::function<void()> before_sync;  // Of a file.

 private:
  class SimulatedFile;
  class SimulatedFolder;

  // Some bytes to write or, with none, a size to cut to.
  struct Change {
    size_t offset = 0;
    std::string bytes;
  };
  struct Inode {
    std::string cached;
    std::string stored;
    std::vector<Change> unsynced;
  };
  using Names = std::map<std::string, size_t>;

  bool Fails(bool takes_room = false);
  bool IsDead() const { return fault_ == Fault::kFromThenOn && operations_ > fail_at_ + 1; }

  Random random_;
  std::vector<Inode> files_;
  Names names_;
  std::vector<Names> possible_names_ = {{}};  // Each state since the folder's last sync.
  size_t operations_ = 0;
  size_t fail_at_ = SIZE_MAX;
  Fault fault_ = Fault::kOnce;
};

}  // namespace reachdb
