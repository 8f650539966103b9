#include "database/base_facts.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/check.h"

namespace reachdb {

Status BaseFacts::Apply(const Transaction& transaction) {
  if (transaction.time) {
    const Status moved = lifetimes_.Advance(
        *transaction.time, [&](RelationId id, const Row& row) { engine_->Erase(id, row); });
    if (!moved.ok()) return PlacedAt(moved.error(), transaction.place);
  }
  for (const Update& update : transaction.updates) {
    const Status applied = Apply(update);
    if (!applied.ok()) return PlacedAt(PlacedAt(applied.error(), update.place), transaction.place);
  }
  return {};
}

Status BaseFacts::Apply(const Update& update) {
  REACHDB_ASSIGN(const BaseRelation* const relation, catalog_->FindBase(update.relation));
  if (std::optional<Row> row = relation->Respelled(update.row)) {
    Update stored = update;
    stored.row = *std::move(row);
    return Apply(stored);
  }
  REACHDB_TRY(relation->Check(update.row));
  if (guard_) REACHDB_TRY(guard_(update));
  if (update.kind == Update::Kind::kDelete) {
    Erase(*relation, update.row);
    return {};
  }
  const double lifetime = update.lifetime.value_or(relation->lifetime);
  REACHDB_TRY(CheckLifetime(lifetime));
  REACHDB_TRY(Insert(*relation, update.row, lifetime));
  return {};
}

Result<BaseFacts::Effect> BaseFacts::Insert(const BaseRelation& relation, const Row& row,
                                            double lifetime) {
  Result<Effect> effect = Restore(relation, row, lifetimes_.ExpiryAfter(lifetime));
  if (effect.ok() && lifetime == 0) Erase(relation, row);  // The clock has already reached its end.
  return effect;
}

Result<BaseFacts::Effect> BaseFacts::Restore(const BaseRelation& relation, const Row& row,
                                             double expiry) {
  const bool replaced = !relation.key.empty() && EraseRival(relation, row);
  REACHDB_ASSIGN(const bool added, engine_->Insert(relation.id, row));
  lifetimes_.Set(relation.id, row, expiry);
  if (journal_) journal_(relation, row, expiry);
  if (replaced) return Effect::kReplaced;
  return added ? Effect::kAdded : Effect::kRepeated;
}

bool BaseFacts::TakesPlainRows(const BaseRelation& relation) const {
  return !journal_ && relation.key.empty() && relation.lifetime == Lifetimes::kForever &&
         !lifetimes_.HasHadMortals(relation.id) &&
         std::ranges::none_of(relation.columns, &Column::holds_truth);
}

void BaseFacts::Erase(const BaseRelation& relation, const Row& row) {
  if (!engine_->Erase(relation.id, row)) return;
  lifetimes_.Forget(relation.id, row);
  if (journal_) journal_(relation, row, -Lifetimes::kForever);
}

bool BaseFacts::EraseRival(const BaseRelation& relation, const Row& row) {
  Row key;
  key.reserve(relation.key.size());
  for (const size_t column : relation.key) key.push_back(row[column]);
  std::optional<Row> rival;
  engine_->Select(relation.id, relation.key, key, [&](const Row& held) {
    if (held != row) rival = held;
  });
  if (rival) Erase(relation, *rival);
  return rival.has_value();
}

Error PlacedAt(Error error, const Place& place) {
  if (error.place.file.empty()) error.place = place;
  return error;
}

}  // namespace reachdb
