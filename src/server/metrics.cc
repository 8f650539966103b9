#include "server/metrics.h"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <utility>

namespace reachdb::server {
namespace {

std::string Family(std::string_view name, std::string_view type, std::string_view help) {
  return fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
}

std::string Series(std::string_view name, std::string_view help, uint64_t value) {
  return Family(name, name.ends_with("_total") ? "counter" : "gauge", help) +
         fmt::format("{} {}\n", name, value);
}

std::string LabelValue(std::string_view text) {
  std::string quoted = "\"";
  for (const char byte : text) {
    if (byte == '\\' || byte == '"' || byte == '\n') quoted += '\\';
    quoted += byte == '\n' ? 'n' : byte;
  }
  return quoted + '"';
}

uint64_t ResidentBytes() {
  uint64_t mapped_pages = 0;
  uint64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

}  // namespace

void Metrics::CountRequest(std::string_view route, int status, double seconds) {
  const std::lock_guard lock(mutex_);
  Traffic& traffic = traffic_[std::string(route)];
  ++traffic.by_status[status];
  ++traffic.count;
  traffic.seconds += seconds;
  for (size_t i = 0; i < kBuckets.size(); ++i) traffic.within[i] += seconds <= kBuckets[i] ? 1 : 0;
}

void Metrics::TakeCensus(const Database& database) {
  std::map<std::string, uint64_t> rows;
  for (const Output& output : database.outputs()) {
    if (const Result<uint64_t> count = database.Count(output.name); count.ok())
      rows[output.name] = *count;
  }
  Statistics statistics = database.statistics();
  const std::lock_guard lock(mutex_);
  rows_ = std::move(rows);
  statistics_ = std::move(statistics);
}

bool Metrics::partial() const {
  const std::lock_guard lock(mutex_);
  return statistics_.partial;
}

std::string Metrics::TrafficText() const {
  std::string counts = Family("reachdb_http_requests_total", "counter", "Requests answered.");
  std::string times = Family("reachdb_http_request_seconds", "histogram",
                             "From a request's last byte to its answer.");
  for (const auto& [route, traffic] : traffic_) {
    const std::string label = "route=" + LabelValue(route);
    for (const auto& [status, count] : traffic.by_status) {
      counts +=
          fmt::format("reachdb_http_requests_total{{{},status=\"{}\"}} {}\n", label, status, count);
    }
    for (size_t i = 0; i < kBuckets.size(); ++i) {
      times += fmt::format("reachdb_http_request_seconds_bucket{{{},le=\"{:g}\"}} {}\n", label,
                           kBuckets[i], traffic.within[i]);
    }
    times += fmt::format(
        "reachdb_http_request_seconds_bucket{{{0},le=\"+Inf\"}} {1}\n"
        "reachdb_http_request_seconds_sum{{{0}}} {2}\n"
        "reachdb_http_request_seconds_count{{{0}}} {1}\n",
        label, traffic.count, traffic.seconds);
  }
  return counts + times;
}

std::string Metrics::ToText(const Feed& feed) const {
  const Feed::Figures stream = feed.figures();
  std::string text =
      Series("reachdb_version", "The number of the last transaction.", feed.version());
  text += Series("reachdb_transactions_total", "Transactions committed, expiries included.",
                 transactions);
  text += Series("reachdb_commit_groups_total", "Groups of transactions that shared a sync.",
                 commit_groups);
  text += Series("reachdb_failed_expiries_total", "Attempts to expire facts that failed.",
                 failed_expiries);
  text +=
      Series("reachdb_waiting_requests", "Requests that wait for the database.", waiting_requests);
  text += Series("reachdb_subscribers", "Open change streams.", stream.subscribers);
  text += Series("reachdb_dropped_subscribers_total", "Streams that ended behind the history.",
                 stream.dropped);
  text += Series("reachdb_history_bytes", "Changes kept for subscribers.", stream.history_bytes);
  text += Series("reachdb_snapshot_bytes", "Snapshots not yet sent.", stream.snapshot_bytes);
  text += Series("process_resident_memory_bytes", "Memory in use.", ResidentBytes());

  const std::lock_guard lock(mutex_);
  text +=
      Series("reachdb_state_bytes", "Rows, indexes and interned values.", statistics_.state_bytes);
  text += Series("reachdb_rows_touched_total", "Derived rows inserted or removed.",
                 statistics_.rows_touched);
  text += Series("reachdb_partial", "1 if base facts were lost with a cluster's nodes.",
                 statistics_.partial ? 1 : 0);
  text += Family("reachdb_rows", "gauge", "Rows of each output.");
  for (const auto& [name, count] : rows_)
    text += fmt::format("reachdb_rows{{relation={}}} {}\n", LabelValue(name), count);
  return text + TrafficText();
}

}  // namespace reachdb::server
