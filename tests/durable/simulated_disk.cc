#include "durable/simulated_disk.h"

#include <algorithm>
#include <utility>

namespace reachdb {
namespace {

constexpr size_t kLeastPieceBytes = 16;  // Far less than a sector, so that every frame can tear.
constexpr size_t kMostPieces = 8;

Error Failure() { return {"simulated failure"}; }

void Overwrite(std::string& file, size_t offset, std::string_view bytes) {
  if (bytes.empty()) return file.resize(offset);
  file.resize(std::max(file.size(), offset + bytes.size()));
  file.replace(offset, bytes.size(), bytes);
}

}  // namespace

class SimulatedDisk::SimulatedFile final : public durable::File {
 public:
  SimulatedFile(SimulatedDisk& disk, size_t number) : disk_(&disk), number_(number) {}

  Result<std::string> ReadAll() override {
    if (disk_->Fails()) return Failure();
    return inode().cached;
  }

  Status Write(uint64_t offset, std::string_view bytes) override {
    const bool fails = disk_->Fails(offset + bytes.size() > inode().cached.size());
    if (disk_->IsDead()) return Failure();
    if (fails && disk_->random_.Chance(0.7)) {
      bytes = bytes.substr(0, disk_->random_.Below(bytes.size() + 1));
    }
    const size_t piece = std::max(kLeastPieceBytes, bytes.size() / kMostPieces);
    for (size_t at = 0; at < bytes.size(); at += piece) Make(offset + at, bytes.substr(at, piece));
    return fails ? Failure() : Status();
  }

  Status Truncate(uint64_t size) override {
    if (disk_->Fails()) return Failure();
    Make(size, {});
    return {};
  }

  // As Linux does, a failed sync forgets that the bytes were ever to be stored.
  Status Sync() override {
    if (disk_->before_sync) disk_->before_sync();
    if (disk_->Fails()) {
      if (disk_->fault_ == Fault::kOnce) {
        std::erase_if(inode().unsynced, [](const Change& change) { return !change.bytes.empty(); });
      }
      return Failure();
    }
    for (const Change& change : std::exchange(inode().unsynced, {})) {
      Overwrite(inode().stored, change.offset, change.bytes);
    }
    return {};
  }

 private:
  Inode& inode() { return disk_->files_[number_]; }

  void Make(size_t offset, std::string_view bytes) {
    inode().unsynced.push_back({offset, std::string(bytes)});
    Overwrite(inode().cached, offset, bytes);
  }

  SimulatedDisk* disk_;
  size_t number_;
};

class SimulatedDisk::SimulatedFolder final : public durable::Folder {
 public:
  explicit SimulatedFolder(SimulatedDisk& disk) : disk_(&disk) {}

  const std::string& path() const override { return path_; }
  Status Claim() override { return disk_->Fails() ? Failure() : Status(); }

  Result<std::unique_ptr<durable::File>> Open(const std::string& name, Access access) override {
    if (disk_->Fails()) return Failure();
    if (access == Access::kCreate) {
      disk_->names_[name] = disk_->files_.size();
      disk_->files_.emplace_back();
      Note();
    }
    std::unique_ptr<durable::File> file;
    if (disk_->names_.contains(name)) {
      file = std::make_unique<SimulatedFile>(*disk_, disk_->names_.at(name));
    }
    return file;
  }

  Status Rename(const std::string& from, const std::string& to) override {
    if (disk_->Fails()) return Failure();
    disk_->names_[to] = disk_->names_.extract(from).mapped();
    Note();
    return {};
  }

  void Remove(const std::string& name) override {
    if (!disk_->Fails() && disk_->names_.erase(name) > 0) Note();
  }

  Status Sync() override {
    if (disk_->Fails()) return Failure();
    disk_->possible_names_ = {disk_->names_};
    return {};
  }

 private:
  void Note() { disk_->possible_names_.push_back(disk_->names_); }

  SimulatedDisk* disk_;
  std::string path_ = "disk";
};

std::unique_ptr<durable::Folder> SimulatedDisk::Mount() {
  return std::make_unique<SimulatedFolder>(*this);
}

void SimulatedDisk::FailAt(size_t operation, Fault fault) {
  operations_ = 0;
  fail_at_ = operation;
  fault_ = fault;
}

bool SimulatedDisk::Fails(bool takes_room) {
  const size_t operation = operations_++;
  if (fault_ == Fault::kOnce) return operation == fail_at_;
  return operation >= fail_at_ && (fault_ == Fault::kFromThenOn || takes_room);
}

void SimulatedDisk::CutPower() {
  names_ = possible_names_[random_.Below(possible_names_.size())];
  possible_names_ = {names_};
  for (Inode& inode : files_) {
    const double kept = static_cast<double>(random_.Below(5)) / 4;
    for (const Change& change : std::exchange(inode.unsynced, {})) {
      if (random_.Chance(kept)) Overwrite(inode.stored, change.offset, change.bytes);
    }
    inode.cached = inode.stored;
  }
}

size_t SimulatedDisk::TotalBytes() const {
  size_t bytes = 0;
  for (const auto& [name, number] : names_) bytes += files_[number].cached.size();
  return bytes;
}

}  // namespace reachdb
