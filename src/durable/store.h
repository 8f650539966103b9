#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>

#include "durable/contents.h"
#include "durable/entries.h"
#include "durable/folder.h"
#include "durable/image.h"
#include "reachdb/result.h"

namespace reachdb::durable {

// The writer of a folder's one file, which is a snapshot followed by a log. Sync and health may be
// called from any thread at any time; the caller keeps the other calls from overlapping.
//
// A failure either leaves the file as it was, or is final and shows in health().
class Store {
 public:
  explicit Store(std::unique_ptr<Folder> folder) : folder_(std::move(folder)) {}

  // Claims the folder and returns what it holds, all of it now durable. Null if it holds no
  // database: Checkpoint then makes one.
  Result<std::unique_ptr<Image>> Recover(const std::function<void(const Error&)>& on_note);

  // Logs the transaction that leads to `moment`, the next version. Does not wait for the disk.
  Status Append(Moment moment, const EntryWriter& entries);
  // Waits until `version`, which has been appended, is durable. One waiter syncs for all.
  Status Sync(uint64_t version);

  // Replaces the file, durably and in one step, with a snapshot of `contents`.
  Status Checkpoint(const Contents& contents);
  // Whether the file has outgrown `contents`, which is what it holds, so far that a checkpoint
  // costs a constant for each entry appended or expired. After one fails, the file must first grow
  // more.
  bool IsBloated(const Contents& contents) const;

  Status health() const;

 private:
  using Lock = std::unique_lock<std::mutex>;

  Status Mend(const Image& image);
  void Reserve(uint64_t end);
  void UndoAppend(Lock& lock);
  void SyncForAll(Lock& lock);
  void Break(const Error& cause);

  std::unique_ptr<Folder> folder_;
  uint64_t retry_compaction_at_ = 0;

  // Held to change any of the rest, and to read what Sync changes. Not held during a sync.
  mutable std::mutex mutex_;
  std::condition_variable sync_ended_;
  bool is_syncing_ = false;
  std::unique_ptr<File> file_;
  Extent extent_;
  uint64_t reserved_ = 0;  // The size of the file.
  uint64_t appended_version_ = 0;
  uint64_t synced_version_ = 0;
  Status health_;
};

// What a folder holds, read without a claim while any process may be writing. Null if nothing.
Result<std::unique_ptr<Image>> ReadUnclaimed(Folder& folder);

// Returns the version copied.
Result<uint64_t> Backup(Folder& source, std::unique_ptr<Folder> destination);

// Also true if it cannot be told, so that opening it says why.
bool HoldsDatabase(Folder& folder);
Error NoDatabase(const Folder& folder);

}  // namespace reachdb::durable
