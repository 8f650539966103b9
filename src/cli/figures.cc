#include "cli/figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <vector>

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

// A lost node may take its counts with it.
uint64_t Growth(uint64_t from, uint64_t to) { return to - std::min(from, to); }

std::string PhaseFields(double seconds, const PhaseCounts& counts) {
  return fmt::format(R"("seconds": {:.9f}, "rows_touched": {}, "messages": {}, "bytes": {}, )"
                     R"("simulated_seconds": {:.9g})",
                     seconds, counts.rows_touched, counts.messages, counts.bytes,
                     counts.simulated_seconds);
}

// Without a cluster, the process is the one node.
std::string NodeObjects(const Statistics& statistics) {
  std::vector<Statistics::Node> nodes = statistics.nodes;
  if (nodes.empty()) nodes.push_back({statistics.rows_touched, 0, statistics.state_bytes});
  std::string objects;
  for (const Statistics::Node& node : nodes) {
    objects += fmt::format(R"({}{{"rows_touched": {}, "bytes": {}, "state_bytes": {}}})",
                           objects.empty() ? "" : ",\n           ", node.rows_touched, node.bytes,
                           node.state_bytes);
  }
  return objects;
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

PhaseCounts PhaseCounts::Between(const Statistics& before, const Statistics& after) {
  return {Growth(before.rows_touched, after.rows_touched), Growth(before.messages, after.messages),
          Growth(before.bytes, after.bytes), after.simulated_seconds - before.simulated_seconds};
}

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
  PhaseCounts updates = figures.updates;  // Its rows include those of a what-if.
  updates.rows_touched = Growth(figures.load.rows_touched, statistics.rows_touched);
  return fmt::format(
      R"({{"load": {{{}}},
 "updates": {{{},
             "count": {}, "median_seconds": {:.9f}, "p99_seconds": {:.9f}, "max_seconds": {:.9f}}},
{} "rows": {}, "state_bytes": {}, "provenance_bytes_per_row": {}, "peak_memory_bytes": {},
 "nodes": [{}]}}
)",
      PhaseFields(figures.load_seconds, figures.load), PhaseFields(commits.total(), updates),
      commits.count(), commits.Quantile(0.5), commits.Quantile(0.99), commits.Quantile(1),
      QuestionFields(figures.questions), statistics.rows, statistics.state_bytes,
      statistics.provenance_bytes_per_row, PeakMemoryBytes(), NodeObjects(statistics));
}

}  // namespace reachdb
