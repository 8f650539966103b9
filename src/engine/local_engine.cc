#include "engine/local_engine.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "engine/runtime.h"

namespace reachdb {

LocalEngine::LocalEngine(const Program& program, const Strata& strata, Settings settings)
    : runtime_(std::make_unique<Runtime>(program, strata, std::move(settings))) {}

LocalEngine::~LocalEngine() = default;

RelationId LocalEngine::Find(const std::string& name) const {
  return runtime_->workspace.catalog.IdOf(name);
}

void LocalEngine::Begin() { runtime_->workspace.watchdog.StartTransaction(); }

Result<bool> LocalEngine::Insert(RelationId relation, std::span<const Value> row) {
  StoredRelation& stored = runtime_->workspace.catalog[relation];
  Table& table = stored.table();
  REACHDB_CHECK(!stored.is_derived() && row.size() == table.width());
  bool is_new = false;
  REACHDB_TRY(runtime_->Guarded([&] {
    runtime_->workspace.watchdog.set_subject(stored);
    const size_t bytes_before = runtime_->workspace.pool.bytes();
    std::array<Word, kMaxArity> key;
    if (const Status encoded = runtime_->Encode(row, key.data()); !encoded.ok())
      throw Abort(encoded.error());
    runtime_->workspace.watchdog.Spend(8 +
                                       ((runtime_->workspace.pool.bytes() - bytes_before) / 16));
    const RowId id = table.FindOrAdd(key.data());
    is_new = (table.state(id) & kPresent) == 0;
    if (is_new) table.Put(id, kSettled);
  }));
  return is_new;
}

Status LocalEngine::InsertPlain(RelationId relation, const PlainRows& rows,
                                std::vector<size_t>& repeated) {
  Workspace& workspace = runtime_->workspace;
  StoredRelation& stored = workspace.catalog[relation];
  Table& table = stored.table();
  REACHDB_CHECK(!stored.is_derived() && rows.width == table.width());
  return runtime_->Guarded([&] {
    workspace.watchdog.set_subject(stored);
    const size_t bytes_before = workspace.pool.bytes();
    const Word* keys = runtime_->Encode(rows);
    workspace.watchdog.Spend((8 * rows.count) + ((workspace.pool.bytes() - bytes_before) / 16));
    WithWidth(rows.width, [&]<size_t kWidth> {
      table.Prefetch<kWidth>(keys, rows.count, rows.width);
      for (size_t row = 0; row < rows.count; ++row) {
        const RowId id = table.FindOrAdd<kWidth>(keys + (row * rows.width));
        (table.state(id) & kPresent) == 0 ? table.Put(id, kSettled) : repeated.push_back(row);
      }
    });
  });
}

bool LocalEngine::Erase(RelationId relation, std::span<const Value> row) {
  StoredRelation& stored = runtime_->workspace.catalog[relation];
  REACHDB_CHECK(!stored.is_derived());
  const std::optional<FactId> fact = Lookup(relation, row);
  if (!fact) return false;
  stored.table().Erase(fact->row);
  return true;
}

Status LocalEngine::Propagate() {
  return runtime_->Guarded([&] { runtime_->Propagate(); });
}

void LocalEngine::Commit() { runtime_->Commit(); }
void LocalEngine::Rollback() { runtime_->Rollback(); }

void LocalEngine::ScanChanges(RelationId relation, size_t leading_columns,
                              const ChangeVisitor& visit) const {
  const StoredRelation& stored = runtime_->workspace.catalog[relation];
  Row row(leading_columns);
  stored.table().ForEachChange([&](bool added, RowId id) {
    runtime_->Decode(stored, id, /*old=*/!added, row);
    visit(added, row);
  });
}

void LocalEngine::Scan(RelationId relation, size_t leading_columns, const RowVisitor& visit) const {
  const StoredRelation& stored = runtime_->workspace.catalog[relation];
  Row row(leading_columns);
  ScanFacts(relation, [&](FactId fact) {
    runtime_->Decode(stored, fact.row, /*old=*/false, row);
    visit(row);
  });
}

void LocalEngine::Select(RelationId relation, std::span<const size_t> columns,
                         std::span<const Value> values, const RowVisitor& visit) {
  for (const FactId fact : SelectFacts(relation, columns, values)) visit(Read(fact));
}

std::vector<FactId> LocalEngine::SelectFacts(RelationId relation, std::span<const size_t> columns,
                                             std::span<const Value> values) {
  StoredRelation& stored = runtime_->workspace.catalog[relation];
  Table& table = stored.table();
  std::array<Word, kMaxArity> words;
  if (!runtime_->Encode(values, words.data()).ok()) return {};
  std::vector<Word> key;
  ColumnSet key_columns = 0;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (stored.IsBestColumn(columns[i])) continue;
    key.push_back(words[i]);
    key_columns |= ColumnSet{1} << stored.KeyColumn(columns[i]);
  }

  std::vector<FactId> facts;
  const auto consider = [&](RowId id) {
    bool matches = (table.state(id) & kExpanded) != 0;
    if (table.state(id) == 0) table.NoteWastedVisit();
    for (size_t i = 0; matches && i < columns.size(); ++i) {
      matches = runtime_->workspace.pool.Same(stored.CellAt(id, columns[i]), words[i]);
    }
    if (matches) facts.push_back({relation, id});
  };
  if (key.size() == table.width()) {
    if (const RowId id = table.Find(key.data()); id != kNoRow) consider(id);
  } else if (key.empty()) {
    for (RowId id = 0; id < table.rows().size(); ++id) consider(id);
  } else {
    GroupIndex& index = table.IndexOn(key_columns);
    index.CatchUp(++runtime_->workspace.join_epoch);
    std::ranges::for_each(
        index.Find(GroupIndex::Digest(key.size(), [&](size_t i) { return key[i]; })), consider);
  }
  return facts;
}

Status LocalEngine::Spend(uint64_t work) {
  return runtime_->Guarded([&] { runtime_->workspace.watchdog.Spend(work); });
}

uint64_t LocalEngine::Count(RelationId relation) const {
  return runtime_->workspace.catalog[relation].table().present_count();
}

std::optional<FactId> LocalEngine::Lookup(RelationId relation, std::span<const Value> row) {
  const StoredRelation& stored = runtime_->workspace.catalog[relation];
  REACHDB_CHECK(row.size() == stored.declared().columns.size());
  std::array<Word, kMaxArity> words;
  if (!runtime_->Encode(row, words.data()).ok()) return std::nullopt;
  const std::optional<Best>& best = stored.declared().best;
  if (best) std::rotate(&words[best->column], &words[best->column] + 1, words.data() + row.size());
  const Table& table = stored.table();
  const RowId id = table.Find(words.data());
  if (id == kNoRow || (table.state(id) & kPresent) == 0) return std::nullopt;
  if (best && !runtime_->workspace.pool.Same(table.value(id), words[table.width()])) {
    return std::nullopt;
  }
  return FactId{relation, id};
}

Row LocalEngine::Read(FactId fact) const {
  const StoredRelation& stored = runtime_->workspace.catalog[fact.relation];
  Row row(stored.declared().columns.size());
  runtime_->Decode(stored, fact.row, /*old=*/false, row);
  return row;
}

void LocalEngine::ScanFacts(RelationId relation, const std::function<void(FactId)>& visit) const {
  const Table& table = runtime_->workspace.catalog[relation].table();
  for (RowId id = 0; id < table.rows().size(); ++id) {
    if ((table.state(id) & kExpanded) != 0) visit({relation, id});
  }
}

Status LocalEngine::ForEachDerivation(FactId fact, const DerivationVisitor& visit) {
  return runtime_->Guarded([&] { runtime_->derivations().ForEach(fact, visit); });
}

void LocalEngine::WatchExpansion(RelationId relation, std::function<bool(const Row& row)> visit) {
  Workspace& workspace = runtime_->workspace;
  const StoredRelation& stored = workspace.catalog[relation];
  workspace.watched = &stored;
  workspace.on_expansion = [this, &stored, visit = std::move(visit),
                            row = Row(stored.declared().columns.size())](RowId id) mutable {
    runtime_->Decode(stored, id, /*old=*/false, row);
    return visit(row);
  };
}

std::string LocalEngine::ExplainPlans() { return runtime_->Explain(); }

Statistics LocalEngine::statistics() const {
  const Workspace& workspace = runtime_->workspace;
  Statistics figures = {.rows_touched = workspace.rows_touched,
                        .state_bytes = workspace.watchdog.BytesHeld(),
                        .provenance_bytes_per_row = sizeof(RowState)};
  for (const StoredRelation& relation : workspace.catalog) {
    if (relation.is_derived() && !relation.is_copy)
      figures.rows += relation.table().present_count();
  }
  if (workspace.watchdog.provenance_bytes > 0 && figures.rows > 0) {
    figures.provenance_bytes_per_row = static_cast<double>(workspace.watchdog.provenance_bytes) /
                                       static_cast<double>(figures.rows);
  }
  return figures;
}

}  // namespace reachdb
