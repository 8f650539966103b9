#include "durable/store.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "durable/frames.h"
#include "durable/snapshot.h"

namespace reachdb::durable {
namespace {

constexpr const char* kDataFile = "reachdb.data";
constexpr const char* kNextFile = "reachdb.next";

// The log is written over zeros that were laid ahead of it, so that most syncs change no metadata.
constexpr uint64_t kReserveBytes = 64U << 10;
// Below this a file is not worth the two syncs of a checkpoint.
constexpr uint64_t kSmallFileBytes = 256U << 10;
// Past this many entries for each fact, a file is mostly history.
constexpr uint64_t kMostEntriesPerFact = 3;
constexpr uint64_t kFewEntries = 4096;

Result<std::unique_ptr<Image>> ReadImage(File& file, const Folder& folder) {
  REACHDB_ASSIGN(std::string bytes, file.ReadAll());
  return Image::Parse(std::move(bytes), folder.PathOf(kDataFile));
}

}  // namespace

Result<std::unique_ptr<Image>> Store::Recover(const std::function<void(const Error&)>& on_note) {
  REACHDB_TRY(folder_->Claim());
  REACHDB_ASSIGN(file_, folder_->Open(kDataFile, Folder::Access::kWrite));
  if (!file_) return std::unique_ptr<Image>();
  REACHDB_ASSIGN(std::unique_ptr<Image> image, ReadImage(*file_, *folder_));
  REACHDB_TRY(image->CheckWhole());
  REACHDB_TRY(Mend(*image));
  if (image->is_torn() && on_note) {
    on_note({.message = fmt::format("dropped an unfinished write at offset {}", extent_.log),
             .place = {.file = folder_->PathOf(kDataFile)}});
  }
  return image;
}

// What was read may only be in the system's cache, if the last writer was killed. If its sync
// failed, the system may even take it for stored, so it is written again.
Status Store::Mend(const Image& image) {
  folder_->Remove(kNextFile);
  extent_ = image.extent();
  appended_version_ = synced_version_ = image.moment().version;
  reserved_ = image.bytes().size();
  if (image.is_torn()) {
    REACHDB_TRY(file_->Truncate(extent_.log));
    reserved_ = extent_.log;
  }
  REACHDB_TRY(file_->Write(extent_.synced,
                           image.bytes().substr(extent_.synced, extent_.log - extent_.synced)));
  Lock lock(mutex_);
  SyncForAll(lock);
  REACHDB_TRY(health_);
  return folder_->Sync();
}

Status Store::Append(Moment moment, const EntryWriter& entries) {
  std::string body;
  PutMoment(moment, body);
  body += entries.bytes();
  if (body.size() > kMaxFrameBodyBytes) {
    return Error{fmt::format("the transaction is past the limit of {} bytes", kMaxFrameBodyBytes),
                 "split it"};
  }
  Lock lock(mutex_);
  REACHDB_TRY(health_);
  const Frame frame{Frame::Kind::kTransaction, extent_.synced, body};
  const uint64_t end = extent_.log + frame.size();
  if (Status written = file_->Write(extent_.log, EncodeFrame(frame, extent_.log)); !written.ok()) {
    UndoAppend(lock);
    REACHDB_TRY(health_);
    return Error{written.error().message,
                 "the transaction was undone; those before it stand",
                 {.file = folder_->PathOf(kDataFile)}};
  }
  extent_.log = end;
  extent_.entries += entries.count();
  appended_version_ = moment.version;
  if (end + kFrameHeaderBytes > reserved_) Reserve(end);
  return {};
}

// Without room for the zeros, the log can still take what room there is.
void Store::Reserve(uint64_t end) {
  static const std::array<char, kReserveBytes> kZeros{};
  reserved_ = end + kZeros.size();
  static_cast<void>(file_->Write(end, {kZeros.data(), kZeros.size()}));
}

// The record may be whole though its write failed, and must not appear after a crash.
void Store::UndoAppend(Lock& lock) {
  sync_ended_.wait(lock, [&] { return !is_syncing_; });
  reserved_ = extent_.log;
  if (const Status cut = file_->Truncate(extent_.log); !cut.ok()) {
    Break(cut.error());
  }
  if (health_.ok()) SyncForAll(lock);
}

Status Store::Sync(uint64_t version) {
  Lock lock(mutex_);
  while (synced_version_ < version) {
    REACHDB_TRY(health_);
    is_syncing_ ? sync_ended_.wait(lock) : SyncForAll(lock);
  }
  return {};
}

// The seal vouches for the last transaction, which no later one yet does. It needs no sync of its
// own, may fail, and is overwritten by the next.
void Store::SyncForAll(Lock& lock) {
  const uint64_t end = extent_.log;
  const uint64_t version = appended_version_;
  is_syncing_ = true;
  lock.unlock();
  const Status synced = file_->Sync();
  lock.lock();
  is_syncing_ = false;
  if (synced.ok()) {
    extent_.synced = end;
    synced_version_ = version;
    const Frame seal{.kind = Frame::Kind::kSeal, .vouched = end};
    static_cast<void>(file_->Write(extent_.log, EncodeFrame(seal, extent_.log)));
  } else {
    Break(synced.error());
  }
  sync_ended_.notify_all();
}

void Store::Break(const Error& cause) {
  if (!health_.ok()) return;
  health_ = Error{cause.message,
                  "all that was acknowledged is safe; mend the disk and open the database again"};
}

Status Store::Checkpoint(const Contents& contents) {
  REACHDB_TRY(health());
  retry_compaction_at_ = extent_.log + (extent_.log / 2);
  REACHDB_ASSIGN(std::unique_ptr<File> next, folder_->Open(kNextFile, Folder::Access::kCreate));
  const Result<Extent> extent = WriteSnapshot(contents, *next);
  Status placed = extent.ok() ? folder_->Rename(kNextFile, kDataFile) : extent.error();
  if (!placed.ok()) {
    folder_->Remove(kNextFile);
    return placed;
  }
  // Opened by its new name, which is the one that its errors should give.
  Result<std::unique_ptr<File>> renamed = folder_->Open(kDataFile, Folder::Access::kWrite);
  placed = folder_->Sync();

  Lock lock(mutex_);
  sync_ended_.wait(lock, [&] { return !is_syncing_; });
  if (!placed.ok()) {
    Break(placed.error());
    return health_;
  }
  file_ = renamed.ok() && *renamed ? *std::move(renamed) : std::move(next);
  extent_ = *extent;
  reserved_ = extent_.log;
  appended_version_ = synced_version_ = contents.moment().version;
  retry_compaction_at_ = 0;
  return {};
}

bool Store::IsBloated(const Contents& contents) const {
  if (extent_.log < std::max(kSmallFileBytes, retry_compaction_at_)) return false;
  return extent_.log > (2 * extent_.snapshot) + kSmallFileBytes ||
         extent_.entries > (kMostEntriesPerFact * contents.CountAll()) + kFewEntries;
}

Status Store::health() const {
  const Lock lock(mutex_);
  return health_;
}

// A reader can pass a place before the writer fills it, and then meet records that vouch for it.
// Real damage is still there at a second look.
Result<std::unique_ptr<Image>> ReadUnclaimed(Folder& folder) {
  REACHDB_ASSIGN(const auto file, folder.Open(kDataFile, Folder::Access::kRead));
  if (!file) return std::unique_ptr<Image>();
  REACHDB_ASSIGN(std::unique_ptr<Image> image, ReadImage(*file, folder));
  if (image->CheckWhole().ok()) return image;
  const uint64_t vouched = image->extent().synced;
  image.reset();
  REACHDB_ASSIGN(image, ReadImage(*file, folder));
  if (image->extent().log < vouched) REACHDB_TRY(image->CheckWhole());
  image->AcceptEnd();
  return image;
}

Result<uint64_t> Backup(Folder& source, std::unique_ptr<Folder> destination) {
  REACHDB_ASSIGN(const std::unique_ptr<Image> image, ReadUnclaimed(source));
  if (!image) return NoDatabase(source);
  const Error occupied{fmt::format("{} already holds a database", Quoted(destination->path())),
                       "a backup overwrites nothing: name a new folder"};
  REACHDB_ASSIGN(const auto file, destination->Open(kDataFile, Folder::Access::kRead));
  if (file) return occupied;
  Store copy(std::move(destination));
  REACHDB_ASSIGN(const std::unique_ptr<Image> rival, copy.Recover({}));
  if (rival) return occupied;
  REACHDB_TRY(copy.Checkpoint(*image));
  return image->moment().version;
}

Error NoDatabase(const Folder& folder) {
  return {fmt::format("there is no database in {}", Quoted(folder.path())),
          "check the name, or give a program to start one with"};
}

bool HoldsDatabase(Folder& folder) {
  const Result<std::unique_ptr<File>> file = folder.Open(kDataFile, Folder::Access::kRead);
  return !file.ok() || *file != nullptr;
}

}  // namespace reachdb::durable
