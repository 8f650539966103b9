#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "reachdb/database.h"
#include "server/brake.h"
#include "server/feed.h"
#include "server/http.h"
#include "server/metrics.h"

namespace reachdb::server {

// The one thread that uses the database. It takes jobs in order, and expires facts between them.
//
// Invariant: no client learns of a transaction before it is durable. Writes that wait together are
// applied one by one and share a sync; their answers and changes go out after it, and a read starts
// only when no write is unsynced.
class Clerk {
 public:
  struct Job {
    std::function<Result<Response>(Clerk&)> work;  // An error is the client's: 400.
    Responder respond;
    bool writes = false;
    Flare abandoned;  // Optional. It cuts long work short.
    // For its wait, and again for its work. Unset: no limit.
    std::optional<double> timeout_seconds;
    Brake::Clock::time_point arrival = Brake::Clock::now();
  };

  struct Surroundings {
    Database& database;
    std::string directory;  // The database's, if it has one.
    Brake& brake;
    Feed& feed;
    Metrics& metrics;
    std::function<void()> on_publish;
    std::function<void(const Error&)> on_note;
  };

  explicit Clerk(Surroundings surroundings) : around_(std::move(surroundings)) {}

  // Returns after Stop, or with an error once the database cannot be trusted. Either way each job
  // has been answered, and the feed is closed.
  Status Run();

  // These two may be called from any thread.
  void Submit(Job job);
  void Stop();

  // The rest are for a job's work.
  Database& database() { return around_.database; }
  Feed& feed() { return around_.feed; }
  // Where the database's clock would stand, were it moved now.
  double Now();
  // Only in a job that writes. Stamps the transaction with the time, and returns its version.
  Result<uint64_t> Apply(Transaction transaction, const Database::ChangeVisitor& on_change = {});

 private:
  Status Work();
  // Waits for a job, but no longer than until something else is due.
  std::optional<Job> Take();
  Status Step(std::optional<Job> job);
  Response Perform(const Job& job);
  bool IsExpiryDue();
  void Expire();
  Result<uint64_t> Record(const Transaction& transaction, const Database::ChangeVisitor& on_change);
  Status Settle();
  void TakeCensus();

  Surroundings around_;

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::deque<Job> jobs_;
  bool stopping_ = false;

  // Applied and not yet synced, since `group_start_`.
  std::vector<Feed::Changes> unpublished_;
  std::vector<std::pair<Responder, Response>> unanswered_;
  Brake::Clock::time_point group_start_;

  double job_time_ = 0;  // The clock of the job in hand. What expires by then is already gone.
  std::optional<Brake::Clock::time_point> expiry_retry_;  // Set while expiry fails.
  Brake::Clock::time_point next_census_;
  bool census_is_stale_ = true;
};

}  // namespace reachdb::server
