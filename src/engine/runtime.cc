#include "engine/runtime.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/check.h"
#include "bdd/bdd.h"
#include "rules/admission.h"

namespace reachdb {
namespace {

std::unique_ptr<Maintainer> MaintainerFor(const Stratum& stratum, Strategy strategy,
                                          Shipping shipping, Workspace& workspace) {
  if (stratum.rules.empty()) return workspace.sharing->MaintainInbox(stratum);
  const Rule& first = workspace.program.rules[stratum.rules.front()];
  if (NeedsRounds(workspace.program, stratum)) return MaintainInRounds(stratum, workspace);
  if (!first.aggregates.empty()) return MaintainTotals(first, workspace);
  if (strategy == Strategy::kDred) return MaintainByDred(stratum, workspace);
  if (strategy == Strategy::kRecompute) return MaintainByRecomputing(stratum, workspace);
  if (strategy == Strategy::kAbsorption) return MaintainByAbsorption(stratum, workspace, shipping);
  if (strategy == Strategy::kRelative) return MaintainByRelativeProvenance(stratum, workspace);
  return MaintainByRankedSupport(stratum, workspace);
}

}  // namespace

Runtime::Runtime(const Program& program, const Strata& strata, Engine::Settings settings)
    : workspace(program, strata, settings.limits, std::move(settings.on_progress)),
      strata_(strata),
      strategy_(settings.strategy),
      shipping_(settings.shipping) {}

// Not in the constructor, which cannot fail.
void Runtime::MakeMaintainers() {
  while (maintainers_.size() < strata_.size()) {
    maintainers_.push_back(
        MaintainerFor(strata_[maintainers_.size()], strategy_, shipping_, workspace));
  }
}

void Runtime::Propagate() {
  MakeMaintainers();
  for (const std::unique_ptr<Maintainer>& maintainer : maintainers_) {
    if (loaded_ && !maintainer->InputsChanged()) continue;
    called_.push_back(maintainer.get());
    loaded_ ? maintainer->Update() : maintainer->Load();
  }
  workspace.watchdog.CheckRows();
}

void Runtime::Commit() {
  for (Maintainer* maintainer : called_) maintainer->Commit();
  called_.clear();
  for (StoredRelation& relation : workspace.catalog) relation.Commit();
  workspace.on_expansion = nullptr;
  workspace.watched = nullptr;
  CollectValues();
  loaded_ = true;
}

void Runtime::Rollback() {
  for (Maintainer* maintainer : called_) maintainer->Rollback();
  called_.clear();
  for (StoredRelation& relation : workspace.catalog) relation.Rollback();
  CollectValues();
}

// A collection visits every row, so it waits for the pool to grow by a share of all that is held.
void Runtime::CollectValues() {
  constexpr size_t kSlackBytes = 256U << 10;
  ValuePool& pool = workspace.pool;
  if (pool.bytes() < collect_at_bytes_) return;
  peak_pool_bytes_ = std::max(peak_pool_bytes_, pool.bytes());
  if (loaded_) {
    // Without the memory to collect, the values stay until the next try.
    static_cast<void>(Guarded([&] {
      for (const StoredRelation& relation : workspace.catalog) relation.table().MarkValues(pool);
      for (const auto& maintainer : maintainers_) maintainer->MarkValues();
      pool.Sweep();
    }));
  }
  collect_at_bytes_ =
      pool.bytes() + ((workspace.watchdog.BytesHeld() + peak_pool_bytes_) / 4) + kSlackBytes;
}

Status Runtime::Guarded(absl::FunctionRef<void()> work) {
  try {
    work();
    return {};
  } catch (const StopEarly&) {
    return {};
  } catch (const Abort& abort) {
    return abort.error;
  } catch (const TableFull&) {
    return workspace.watchdog.Blame(
        fmt::format("passed the limit of {} rows in one relation", kMaxRelationRows),
        "ask a narrower question");
  } catch (const bdd::TooManyNodes&) {
    return workspace.watchdog.Blame("its decision diagrams are too large", "use another strategy");
  } catch (const std::bad_alloc&) {
    return workspace.watchdog.Blame("out of memory", "a lower --max-memory stops the work sooner");
  }
}

Status Runtime::Encode(std::span<const Value> values, Word* key) {
  for (const Value& value : values) {
    if (value.is_integer() && FitsSmall(value.integer())) {
      *key++ = SmallWord(value.integer());
      continue;
    }
    REACHDB_ASSIGN(const Cell cell, workspace.pool.Encode(value));
    *key++ = workspace.pool.Pack(cell);
  }
  return {};
}

void Runtime::Decode(const StoredRelation& relation, RowId id, bool old, Row& row) const {
  for (size_t column = 0; column < row.size(); ++column) {
    row[column] = workspace.pool.Decode(relation.CellAt(id, column, old));
  }
}

std::string Runtime::Explain() {
  std::string text;
  const Status status = Guarded([&] {
    MakeMaintainers();
    for (const std::unique_ptr<Maintainer>& maintainer : maintainers_) {
      text += maintainer->Explain();
    }
  });
  return status.ok() ? text : status.error().ToString();
}

}  // namespace reachdb
