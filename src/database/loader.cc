#include "database/loader.h"

#include <fmt/core.h>

#include "base/check.h"

namespace reachdb {
namespace {

std::string ThisAndLater(uint64_t count) {
  return count == 1 ? "this row is" : fmt::format("this row and {} more are", count - 1);
}

}  // namespace

Status Loader::Load(const BaseRelation& relation, TableReader& table) {
  std::vector<Column>& header = headers_[relation.name] = {};
  for (const std::string& name : table.column_names()) header.push_back({name});
  const std::function<Place()> place = [&] { return table.RowPlace(); };
  for (Row row;;) {
    REACHDB_ASSIGN(const bool more, table.Next(row));
    if (!more) break;
    REACHDB_TRY(Insert(relation, row, place));
  }
  EndSource();
  return {};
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
