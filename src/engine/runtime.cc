#include "engine/runtime.h"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <new>
#include <thread>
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

// Those that this process may run on.
unsigned UsableCores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

Runtime::Runtime(const Program& program, const Strata& strata, Engine::Settings settings)
    : workspace(program, strata, settings.limits, std::move(settings.on_progress)),
      strata_(strata),
      strategy_(settings.strategy),
      shipping_(settings.shipping) {
  workspace.threads = settings.threads == 0 ? UsableCores() : settings.threads;
  workspace.watchdog.caller_bytes = std::move(settings.caller_bytes);
}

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

// A column at a time, since its neighbouring values are of one kind, and are often the same.
const Word* Runtime::Encode(const PlainRows& rows) {
  ValuePool& pool = workspace.pool;
  plain_keys_.resize(rows.count * rows.width);
  for (size_t column = 0; column < rows.width; ++column) {
    std::string_view last_text;
    Word last_word = 0;
    for (size_t i = column; i < plain_keys_.size(); i += rows.width) {
      const PlainValue& value = rows.values[i];
      if (value.is_integer() && FitsSmall(value.integer)) {
        plain_keys_[i] = SmallWord(value.integer);
      } else if (!value.is_string()) {
        plain_keys_[i] = pool.Pack(NumberCell(value.number()));
      } else {
        if (value.text() != last_text) last_word = pool.Text(last_text = value.text());
        plain_keys_[i] = last_word;
      }
    }
  }
  return plain_keys_.data();
}

void Runtime::Decode(const StoredRelation& relation, RowId id, bool old, Row& row) const {
  for (size_t column = 0; column < row.size(); ++column) {
    const Cell cell = relation.CellAt(id, column, old);
    IsSmall(cell) ? row[column] = SmallOf(cell) : row[column] = workspace.pool.Decode(cell);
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
