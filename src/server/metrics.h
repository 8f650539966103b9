#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "reachdb/database.h"
#include "server/feed.h"

namespace reachdb::server {

// What /metrics tells. It holds copies, so that a scrape never waits for the database. Safe for any
// threads.
class Metrics {
 public:
  // `route` is a route's pattern and never a client's text, so the series are few.
  void CountRequest(std::string_view route, int status, double seconds);
  void TakeCensus(const Database& database);

  bool partial() const;
  // In Prometheus's text format.
  std::string ToText(const Feed& feed) const;

  std::atomic<uint64_t> transactions = 0;
  std::atomic<uint64_t> commit_groups = 0;
  std::atomic<uint64_t> failed_expiries = 0;
  std::atomic<uint64_t> waiting_requests = 0;

 private:
  static constexpr std::array kBuckets = {0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0};  // Seconds.

  struct Traffic {
    std::map<int, uint64_t> by_status;
    std::array<uint64_t, kBuckets.size()> within{};
    uint64_t count = 0;
    double seconds = 0;
  };

  std::string TrafficText() const;

  mutable std::mutex mutex_;
  std::map<std::string, Traffic> traffic_;
  std::map<std::string, uint64_t> rows_;
  Statistics statistics_;
};

}  // namespace reachdb::server
