#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "database/catalog.h"
#include "database/lifetimes.h"
#include "engine/engine.h"
#include "reachdb/result.h"
#include "reachdb/transaction.h"

namespace reachdb {

// Gives the engine's base relations their keys and lifetimes. Changes fall within a transaction
// of the engine, and are committed or rolled back with it.
class BaseFacts {
 public:
  enum class Effect : uint8_t { kAdded, kRepeated, kReplaced };
  // Sees each update that fits its relation, before it applies, and may refuse it.
  using Guard = std::function<Status(const Update& update)>;
  // Told of each fact that is inserted or renewed, with its expiry, and of each that is deleted,
  // with -Lifetimes::kForever. Not of those that expire.
  using Journal = std::function<void(const BaseRelation& relation, const Row& row, double expiry)>;

  // Both must outlive this.
  BaseFacts(const Catalog& catalog, Engine& engine) : catalog_(&catalog), engine_(&engine) {}

  void set_guard(Guard guard) { guard_ = std::move(guard); }
  void set_journal(Journal journal) { journal_ = std::move(journal); }
  void StartClock(double now, bool follows_wall) { lifetimes_.Start(now, follows_wall); }
  const Lifetimes& lifetimes() const { return lifetimes_; }

  // Moves the clock, then checks and applies each update in turn, so the last about a fact wins.
  Status Apply(const Transaction& transaction);

  // `row` has passed relation.Check. An error has no place.
  Result<Effect> Insert(const BaseRelation& relation, const Row& row, double lifetime);
  // The same with the tick at which it expires.
  Result<Effect> Restore(const BaseRelation& relation, const Row& row, double expiry);

  // Whether rows of the relation can skip Insert: they have no key, lifetime or journal to attend
  // to.
  bool TakesPlainRows(const BaseRelation& relation) const;
  Status InsertPlain(const BaseRelation& relation, const PlainRows& rows,
                     std::vector<size_t>& repeated) {
    return engine_->InsertPlain(relation.id, rows, repeated);
  }

  void Commit() { lifetimes_.Commit(); }
  void Rollback() { lifetimes_.Rollback(); }

  size_t bytes() const { return lifetimes_.bytes(); }

 private:
  Status Apply(const Update& update);
  void Erase(const BaseRelation& relation, const Row& row);
  // Erases the other row that has the key of `row`, and tells whether there was one.
  bool EraseRival(const BaseRelation& relation, const Row& row);

  const Catalog* catalog_;
  Engine* engine_;
  Lifetimes lifetimes_;
  Guard guard_;
  Journal journal_;
};

// `error`, at `place` unless it has a place of its own.
Error PlacedAt(Error error, const Place& place);

}  // namespace reachdb
