#include "database/loader.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "base/check.h"

namespace reachdb {
namespace {

std::string ThisAndLater(uint64_t count) {
  return count == 1 ? "this row is" : fmt::format("this row and {} more are", count - 1);
}

}  // namespace

// Each look for plain rows that finds none doubles the wait for the next, up to a bound.
Status Loader::Load(const BaseRelation& relation, TableReader& table) {
  constexpr size_t kLongestWait = 64;
  SetHeader(relation, table.column_names());
  const std::function<Place()> place = [&] { return table.RowPlace(); };
  const bool takes_plain_rows = MayBeBypassed(relation);
  size_t wait = 1;
  size_t waited = 0;
  for (Row row;;) {
    REACHDB_ASSIGN(const bool more, table.Next(row));
    if (!more) break;
    REACHDB_TRY(Insert(relation, row, place));
    if (!takes_plain_rows || ++waited < wait) continue;
    REACHDB_ASSIGN(const bool found, InsertPlainRows(relation, table));
    wait = found ? 1 : std::min(2 * wait, kLongestWait);
    waited = 0;
  }
  EndSource();
  return {};
}

void Loader::SetHeader(const BaseRelation& relation, std::span<const std::string> names) {
  std::vector<Column>& header = headers_[relation.name] = {};
  for (const std::string& name : names) header.push_back({name});
}

Result<bool> Loader::InsertPlainRows(const BaseRelation& relation, TableReader& table) {
  const auto place_of = [&](size_t row) {
    table.PointAt(row);
    return table.RowPlace();
  };
  std::vector<size_t> repeated;
  for (bool found = false;; found = true) {
    REACHDB_ASSIGN(const PlainRows rows, table.NextPlainRows());
    if (rows.count == 0) return found;
    repeated.clear();
    const Status inserted = facts_->InsertPlain(relation, rows, repeated);
    if (!inserted.ok()) return PlacedAt(inserted.error(), place_of(0));
    if (repeated_.count == 0 && !repeated.empty()) repeated_.first = place_of(repeated.front());
    repeated_.count += repeated.size();
  }
}

Status Loader::Load(const Catalog& catalog, std::span<const Fact> facts) {
  for (const Fact& fact : facts) {
    origins_.AddFact(catalog.StoredIn(fact.relation).name, fact.row, fact.span);
    REACHDB_TRY(
        Insert(catalog.StoredIn(fact.relation), fact.row, [&] { return Locate(fact.span); }));
  }
  EndSource();
  return {};
}

Status Loader::Insert(const BaseRelation& relation, const Row& row,
                      const std::function<Place()>& place) {
  if (const auto stored = relation.Respelled(row)) return Insert(relation, *stored, place);
  if (const Status fits = relation.Check(row); !fits.ok()) return PlacedAt(fits.error(), place());
  if (filter_ && !filter_(relation, row)) return {};
  const Result<BaseFacts::Effect> effect = facts_->Insert(relation, row, relation.lifetime);
  if (!effect.ok()) return PlacedAt(effect.error(), place());
  if (*effect == BaseFacts::Effect::kAdded) return {};
  Occurrences& occurrences = *effect == BaseFacts::Effect::kRepeated ? repeated_ : replacing_;
  if (occurrences.count++ == 0) occurrences.first = place();
  return {};
}

void Loader::EndSource() {
  if (!on_note_) return;
  if (const auto [count, first] = std::exchange(repeated_, {}); count > 0) {
    on_note_({ThisAndLater(count) + " repeated; a relation is a set, and holds each row once", "",
              first});
  }
  if (const auto [count, first] = std::exchange(replacing_, {}); count > 0) {
    on_note_(
        {ThisAndLater(count) + " loaded in place of an earlier row with the same key", "", first});
  }
}

}  // namespace reachdb
