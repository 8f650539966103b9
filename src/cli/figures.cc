#include "cli/figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace reachdb {
namespace {

constexpr double kBucketsPerDoubling = 128;
constexpr double kShortestSeconds = 1e-9;

// getrusage is no use here: its peak includes that of the process before exec.
uint64_t PeakMemoryBytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  uint64_t kibibytes = 0;
  status >> kibibytes;
  return kibibytes * 1024;
}

// On one node nothing is sent and no time is simulated.
std::string PhaseFields(double seconds, uint64_t rows_touched) {
  return fmt::format(
      R"("seconds": {:.9f}, "rows_touched": {}, "messages": 0, "bytes": 0, "simulated_seconds": 0)",
      seconds, rows_touched);
}

std::string QuestionFields(const Durations& questions) {
  if (questions.count() == 0) return "";
  return fmt::format(R"( "questions": {{"seconds": {:.9f}, "count": {}, "median_seconds": {:.9f}, )"
                     R"("p99_seconds": {:.9f}}},)"
                     "\n",
                     questions.total(), questions.count(), questions.Quantile(0.5),
                     questions.Quantile(0.99));
}

}  // namespace

void Durations::Add(double seconds) {
  const double doublings = std::log2(std::max(seconds, kShortestSeconds));
  ++buckets_[static_cast<int>(std::lround(doublings * kBucketsPerDoubling))];
  ++count_;
  total_ += seconds;
}

double Durations::Quantile(double share) const {
  uint64_t seen = 0;
  for (const auto& [bucket, count] : buckets_) {
    seen += count;
    if (static_cast<double>(seen) >= share * static_cast<double>(count_)) {
      return std::min(std::exp2(bucket / kBucketsPerDoubling), total_);
    }
  }
  return 0;
}

std::string ToJson(const Figures& figures, const Statistics& statistics) {
  const Durations& commits = figures.commits;
  return fmt::format(
      R"({{"load": {{{}}},
 "updates": {{{},
             "count": {}, "median_seconds": {:.9f}, "p99_seconds": {:.9f}}},
{} "rows": {}, "state_bytes": {}, "provenance_bytes_per_row": {}, "peak_memory_bytes": {},
 "nodes": [{{"rows_touched": {}, "bytes": 0, "state_bytes": {}}}]}}
)",
      PhaseFields(figures.load_seconds, figures.load_rows_touched),
      PhaseFields(commits.total(), statistics.rows_touched - figures.load_rows_touched),
      commits.count(), commits.Quantile(0.5), commits.Quantile(0.99),
      QuestionFields(figures.questions), statistics.rows, statistics.state_bytes,
      statistics.provenance_bytes_per_row, PeakMemoryBytes(), statistics.rows_touched,
      statistics.state_bytes);
}

}  // namespace reachdb
