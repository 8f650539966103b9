#pragma once

#include <absl/functional/function_ref.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include "database/asking.h"
#include "database/generation.h"
#include "database/subscriptions.h"
#include "durable/entries.h"
#include "durable/folder.h"
#include "durable/store.h"
#include "reachdb/database.h"

namespace reachdb {

// What a Database is across its revisions: the lock, the file and the subscribers, around the
// current generation. A transaction is evaluated, logged, and only then committed in memory; its
// sync is awaited outside the turn, which is what lets threads share it. The calls that make a
// generation are in opening.cc.
class Keeper {
 public:
  enum class Newness : uint8_t { kAllowed, kRefused };

  // With no `program`, the stored one. With no `folder`, nothing is stored.
  static Result<Database> Open(const ProgramText* program, Options options,
                               std::unique_ptr<durable::Folder> folder,
                               Newness newness = Newness::kAllowed);
  static Result<std::string> Plan(const ProgramText& program, Options options);
  // A database that has no text, and so can be neither stored nor revised.
  static Database Wrap(std::unique_ptr<DatabaseState> state, Options options);
  static Keeper& Of(const Database& database) { return *database.keeper_; }

  // `options` has an on_note.
  Keeper(std::unique_ptr<Generation> generation, Options options,
         std::unique_ptr<durable::Store> store);

  // As in Database. Each takes its own turn.
  Result<uint64_t> Apply(const Transaction& transaction, const Database::ChangeVisitor& on_change);
  Status Sync(uint64_t version);
  Status WhatIf(const Transaction& transaction, const Database::ChangeVisitor& on_change);
  Status Revise(const Revision& revision);
  Result<uint64_t> Subscribe(Database::Subscriber subscriber, bool with_rows);
  void Unsubscribe(uint64_t subscription) { subscriptions_.Remove(subscription); }
  void Interrupt() noexcept { interrupted_->store(true); }

  // The caller holds a Turn.
  Status health() const;
  Generation& generation() const { return *generation_; }
  Asker asker() const { return {*generation_, options_, {interrupted_}}; }

 private:
  friend class Turn;

  Status Transact(const Transaction& transaction, const Database::ChangeVisitor& on_change);
  Status Log(uint64_t version);
  void Compact();
  void KeepJournal();
  // Runs `work`, which a lack of memory would leave half done: the database is then broken.
  Status Irrevocably(absl::FunctionRef<Status()> work);
  Result<std::unique_ptr<Generation>> Regenerate(const Revision& revision) const;
  Result<uint64_t> Replace(const Revision& revision);

  std::recursive_mutex mutex_;
  int turns_ = 0;
  std::shared_ptr<std::atomic<bool>> interrupted_;

  Options options_;  // Without what only the first load needs.
  bool has_no_outputs_ = false;
  bool has_text_ = true;
  std::unique_ptr<durable::Store> store_;  // May be null.
  std::unique_ptr<Generation> generation_;
  durable::EntryWriter journal_;  // Of the transaction under way.
  Subscriptions subscriptions_;
  bool is_broken_ = false;  // Memory ran out where the work could not be undone.
};

}  // namespace reachdb
