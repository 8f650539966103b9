#include "server/clerk.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/check.h"
#include "base/memory.h"
#include "base/wall_clock.h"
#include "server/json.h"
#include "server/limits.h"

namespace reachdb::server {
namespace {

using Clock = Brake::Clock;

// Clamped, lest it overflow the clock.
Clock::duration Span(double seconds) {
  constexpr double kYear = 365 * 86400;
  return std::chrono::ceil<Clock::duration>(
      std::chrono::duration<double>(std::clamp(seconds, 0.0, kYear)));
}

Response Stopping() { return Failure(503, {"the server is stopping; nothing was changed"}); }

}  // namespace

void Clerk::Submit(Job job) {
  std::unique_lock lock(mutex_);
  if (stopping_) {
    lock.unlock();
    return job.respond(Stopping());
  }
  jobs_.push_back(std::move(job));
  around_.metrics.waiting_requests = jobs_.size();
  has_work_.notify_one();
}

void Clerk::Stop() {
  around_.brake.SetEnd(Clock::now() + std::chrono::milliseconds(kGrace) / 2);
  std::unique_lock lock(mutex_);
  stopping_ = true;
  const std::deque<Job> refused = std::exchange(jobs_, {});
  has_work_.notify_one();
  lock.unlock();
  for (const Job& job : refused) job.respond(Stopping());
}

Status Clerk::Work() {
  for (bool last = false; !last;) {
    std::optional<Job> job = Take();
    if (!job) {
      const std::lock_guard lock(mutex_);
      last = stopping_;
    }
    REACHDB_TRY(Step(std::move(job)));
  }
  return {};
}

Status Clerk::Run() {
  Status status = WithinMemory([this] { return Work(); });
  for (const auto& [respond, response] : std::exchange(unanswered_, {})) {
    respond(Failure(500, {"the database has failed, and an update may or may not be stored: " +
                              status.error().message,
                          "the server is stopping; once it is back, send the request again"}));
  }
  Stop();
  around_.feed.Close();
  around_.on_publish();
  return status;
}

std::optional<Clerk::Job> Clerk::Take() {
  const Clock::time_point now = Clock::now();
  Clock::time_point until = now + kClockTick;
  if (const std::optional<double> expiry = database().next_expiry()) {
    until = std::min(until, expiry_retry_.value_or(now + Span(*expiry - WallClock())));
  }
  if (census_is_stale_) until = std::min(until, next_census_);
  const bool may_wait = unpublished_.empty() && unanswered_.empty();

  std::unique_lock lock(mutex_);
  if (may_wait) has_work_.wait_until(lock, until, [this] { return stopping_ || !jobs_.empty(); });
  if (jobs_.empty()) return std::nullopt;
  Job job = std::move(jobs_.front());
  jobs_.pop_front();
  around_.metrics.waiting_requests = jobs_.size();
  return job;
}

Status Clerk::Step(std::optional<Job> job) {
  if (unpublished_.empty() && unanswered_.empty()) group_start_ = Clock::now();
  job_time_ = Now();
  if (IsExpiryDue() && Clock::now() >= expiry_retry_.value_or(Clock::time_point::min())) Expire();
  if (job || !unpublished_.empty()) census_is_stale_ = true;
  if (job && !job->writes) {
    if (const Status settled = Settle(); !settled.ok()) {
      unanswered_.emplace_back(job->respond, Response());
      return settled;
    }
  }
  if (job) {
    unanswered_.emplace_back(job->respond, Response());
    unanswered_.back().second = Perform(*job);
  }
  if (job && job->writes && Clock::now() - group_start_ < kMaxGroupTime) return {};
  REACHDB_TRY(Settle());
  if (census_is_stale_ && Clock::now() >= next_census_) TakeCensus();
  return {};
}

Response Clerk::Perform(const Job& job) {
  const Clock::time_point start = Clock::now();
  const double limit = job.timeout_seconds.value_or(INFINITY);
  if (start - job.arrival > Span(limit)) {
    return Failure(
        503,
        {fmt::format("the request waited past the limit of {:g} s; nothing was changed", limit),
         "the server is busy: try again"});
  }
  around_.brake.Set(start + Span(limit), job.abandoned);
  Result<Response> response = job.work(*this);
  const bool was_cut_short = !around_.brake.Allows();
  around_.brake.Set(Clock::time_point::max(), nullptr);
  if (response.ok()) return *std::move(response);
  if (was_cut_short && job.abandoned && *job.abandoned) {
    return Failure(499, {"the client closed its side, so the question was given up: " +
                         response.error().message});
  }
  if (was_cut_short && Clock::now() < start + Span(limit)) return Stopping();
  if (was_cut_short) {
    return Failure(
        503, {fmt::format("the request took past the limit of {:g} s; nothing was changed", limit),
              "ask for less, or raise --request-timeout"});
  }
  const Error& error = response.error();
  if (around_.directory.empty() || !error.place.file.starts_with(around_.directory + '/'))
    return Failure(400, error);
  around_.on_note(error);
  return Failure(507, error);
}

double Clerk::Now() { return std::max(WallClock(), database().now()); }

bool Clerk::IsExpiryDue() { return database().next_expiry().value_or(INFINITY) <= job_time_; }

// A transaction of its own, so that no client's answer has changes that it did not cause.
void Clerk::Expire() {
  const Result<uint64_t> expired = Record({.time = job_time_, .place = {.file = "expiry"}}, {});
  if (expired.ok()) return expiry_retry_.reset();
  if (!expiry_retry_) {
    around_.on_note({"facts cannot expire: " + expired.error().message,
                     "the clock stands still until they can", expired.error().place});
  }
  ++around_.metrics.failed_expiries;
  expiry_retry_ = Clock::now() + kClockTick;
}

Result<uint64_t> Clerk::Apply(Transaction transaction, const Database::ChangeVisitor& on_change) {
  // While expiry fails, updates go on without it: one of them may be the cure.
  if (!IsExpiryDue()) transaction.time = job_time_;
  Result<uint64_t> version = Record(transaction, on_change);
  if (!IsExpiryDue()) expiry_retry_.reset();
  return version;
}

Result<uint64_t> Clerk::Record(const Transaction& transaction,
                               const Database::ChangeVisitor& on_change) {
  const auto changes = std::make_shared<ChangeSet>();
  const auto collect = [&](const Output& output, bool added, const Row& row) {
    changes->Add(output.name, added, row);
    if (on_change) on_change(output, added, row);
  };
  REACHDB_ASSIGN(const uint64_t version, database().Apply(transaction, collect));
  changes->Seal();
  unpublished_.push_back(changes);
  return version;
}

Status Clerk::Settle() {
  REACHDB_TRY(database().health());
  if (!unpublished_.empty()) {
    REACHDB_TRY(database().Sync());
    around_.metrics.transactions += unpublished_.size();
    ++around_.metrics.commit_groups;
    for (Feed::Changes& changes : std::exchange(unpublished_, {}))
      around_.feed.Publish(std::move(changes));
    around_.on_publish();
  }
  for (auto& [respond, response] : std::exchange(unanswered_, {})) respond(std::move(response));
  return {};
}

void Clerk::TakeCensus() {
  const Clock::time_point start = Clock::now();
  around_.metrics.TakeCensus(database());
  census_is_stale_ = false;
  // However long a census takes, it gets no more than a twentieth of the time.
  next_census_ = start + std::max<Clock::duration>(kCensusAge, 20 * (Clock::now() - start));
}

}  // namespace reachdb::server
