#include "database/keeper.h"

#include <new>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "database/turn.h"

namespace reachdb {

Keeper::Keeper(std::unique_ptr<Generation> generation, Options options,
               std::unique_ptr<durable::Store> store)
    : interrupted_(generation->state().interrupted()),
      options_(std::move(options)),
      store_(std::move(store)),
      generation_(std::move(generation)) {
  options_.inputs.clear();
  options_.fact_directory.clear();
  options_.tables.clear();
  if (options_.wall_clock) options_.wall_clock = 0;  // Only transactions move it from here on.
  KeepJournal();
}

void Keeper::KeepJournal() {
  if (!store_) return;
  DatabaseState& state = generation_->state();
  state.facts().set_journal([this, first = state.catalog().bases().data()](
                                const BaseRelation& relation, const Row& row, double expiry) {
    journal_.Add(static_cast<size_t>(&relation - first), row, expiry);
  });
}

Status Keeper::health() const {
  if (is_broken_) {
    return Error{"out of memory, at a point where the work could not be undone",
                 "open the database again; what is stored is whole"};
  }
  if (!store_) return generation_->state().engine().health();
  REACHDB_TRY(store_->health());
  // An engine that has lost facts would log the wrong effects.
  return generation_->CheckWhole();
}

Status Keeper::Irrevocably(absl::FunctionRef<Status()> work) try {
  return work();
} catch (const std::bad_alloc&) {
  is_broken_ = true;
  return health();
}

Result<uint64_t> Keeper::Apply(const Transaction& transaction,
                               const Database::ChangeVisitor& on_change) {
  const Turn turn(*this);
  REACHDB_TRY(health());
  const Status done = Irrevocably([&]() -> Status {
    REACHDB_TRY(Transact(transaction, on_change));
    if (store_) Compact();
    return {};
  });
  REACHDB_TRY(done);
  return generation_->moment().version;
}

Status Keeper::Transact(const Transaction& transaction, const Database::ChangeVisitor& on_change) {
  DatabaseState& state = generation_->state();
  Changes changes{.version = generation_->moment().version + 1};
  const bool has_subscribers = !subscriptions_.empty();
  const auto collect = [&](const Output& output, bool added, const Row& row) {
    Changes::Rows& rows = changes.outputs[output.name];
    (added ? rows.added : rows.removed).push_back(row);
    if (on_change) on_change(output, added, row);
  };
  journal_.Clear();
  REACHDB_TRY(state.Stage(transaction, has_subscribers || on_change));
  if (Status logged = Log(changes.version); !logged.ok()) {
    state.Rollback();
    return logged;
  }
  has_subscribers ? state.Commit(collect) : state.Commit(on_change);
  generation_->CountVersion();
  REACHDB_TRY(state.engine().health());  // Else the changes were incomplete.
  if (has_subscribers) subscriptions_.Post(std::move(changes));
  return {};
}

Status Keeper::Log(uint64_t version) {
  if (!store_) return {};
  REACHDB_TRY(health());
  return store_->Append({version, generation_->state().facts().lifetimes().staged_now()}, journal_);
}

// The log still has everything, so a failure here is no failure of the transaction.
void Keeper::Compact() {
  if (!store_->IsBloated(*generation_)) return;
  const Status compacted = store_->Checkpoint(*generation_);
  if (compacted.ok()) return;
  options_.on_note({"the database could not be compacted: " + compacted.error().message,
                    "it needs room for a second copy of its facts, and will try again"});
}

Status Keeper::Sync(uint64_t version) {
  if (store_) REACHDB_TRY(store_->Sync(version));
  subscriptions_.Release(version);
  return {};
}

Status Keeper::WhatIf(const Transaction& transaction, const Database::ChangeVisitor& on_change) {
  const Turn turn(*this);
  if (is_broken_) return health();
  journal_.Clear();
  return Irrevocably(
      [&] { return turn.Vouch(generation_->state().WhatIf(transaction, on_change)); });
}

Result<uint64_t> Keeper::Subscribe(Database::Subscriber subscriber, bool with_rows) {
  if (!subscriber) return Error{"the subscriber is empty"};
  uint64_t number = 0;
  uint64_t version = 0;
  const Status added = WithinMemory([&]() -> Status {
    const Turn turn(*this);
    std::optional<Changes> first;
    if (with_rows) first = generation_->AsReset();
    REACHDB_TRY(health());
    version = generation_->moment().version;
    number = subscriptions_.Add(std::move(subscriber), std::move(first));
    return {};
  });
  REACHDB_TRY(added);
  const Status synced = Sync(version);
  if (synced.ok()) return number;
  Unsubscribe(number);
  return synced.error();
}

}  // namespace reachdb
