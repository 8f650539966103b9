#include "engine/watchdog.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "base/text.h"

namespace reachdb {
namespace {

constexpr const char* kRunawayHint =
    "if the recursion is endless, bound it or take a min or max; otherwise raise the limit";

// The least of the machine's memory, the container's and the process's own limits.
uint64_t UsableMemoryBytes() {
  auto bytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_DATA, RLIMIT_AS}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) bytes = std::min<uint64_t>(bytes, limit.rlim_cur);
  }
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (uint64_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace

Watchdog::Watchdog(const StoredRelations& catalog, const ValuePool& pool, Limits limits,
                   std::function<bool(const Progress&)> on_progress)
    : catalog_(catalog),
      pool_(pool),
      limits_(limits),
      max_bytes_(limits.max_memory_bytes ? *limits.max_memory_bytes : UsableMemoryBytes() / 2),
      on_progress_(std::move(on_progress)),
      // A check visits every relation.
      check_interval_(100'000 + (16 * static_cast<uint64_t>(catalog.end() - catalog.begin()))) {}

void Watchdog::StartTransaction() {
  started_ = Clock::now();
  subject_ = nullptr;
  if (next_check_ <= work_) next_check_ = work_ + check_interval_;
}

void Watchdog::Check() {
  next_check_ = work_ + check_interval_;
  CheckRows();
  CheckBytes(BytesHeld() + (caller_bytes ? caller_bytes() : 0));
  const double seconds = std::chrono::duration<double>(Clock::now() - started_).count();
  CheckSeconds(seconds);
  const std::string_view relation = subject_ == nullptr ? std::string_view() : subject_->name();
  if (on_progress_ &&
      !on_progress_({.relation = relation, .rows = RowsHeld(), .seconds = seconds})) {
    throw Abort(Error{.message = "cancelled"});
  }
}

void Watchdog::CheckSeconds(double seconds) const {
  if (!limits_.timeout_seconds || seconds <= *limits_.timeout_seconds) return;
  throw Abort(
      Blame(fmt::format("passed the limit of {} seconds (--timeout)", *limits_.timeout_seconds),
            kRunawayHint));
}

void Watchdog::CheckBytes(uint64_t bytes) const {
  if (bytes <= max_bytes_) return;
  throw Abort(
      Blame(fmt::format("passed the limit of {} bytes (--max-memory)", max_bytes_), kRunawayHint));
}

void Watchdog::CheckRows(uint64_t rows) const {
  if (rows <= limits_.max_rows) return;
  throw Abort(Blame(fmt::format("passed the limit of {} rows (--max-rows)", limits_.max_rows),
                    kRunawayHint));
}

Error Watchdog::Blame(const std::string& cause, std::string hint) const {
  if (subject_ == nullptr) return {.message = cause, .hint = std::move(hint)};
  return ErrorAt(subject_->declared().span,
                 fmt::format("while {} {}: {}", subject_->is_derived() ? "computing" : "filling",
                             Quoted(subject_->name()), cause),
                 std::move(hint));
}

uint64_t Watchdog::RowsHeld() const {
  uint64_t rows = rows_on_threads;
  for (const StoredRelation& relation : catalog_) {
    if (!relation.is_copy) rows += relation.table().present_count();
  }
  return rows;
}

uint64_t Watchdog::BytesHeld() const {
  uint64_t bytes = pool_.bytes() + provenance_bytes + totals_bytes + bytes_on_threads;
  for (const StoredRelation& relation : catalog_) bytes += relation.table().bytes();
  return bytes;
}

}  // namespace reachdb
