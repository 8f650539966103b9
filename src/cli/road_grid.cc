#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/random.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/generate.h"
#include "formats/updates.h"

// A town on a bent grid. Every tenth line is a highway, the other even lines are roads, and the odd
// ones are streets. Some stretches of the streets that run north are missing or one-way.
namespace reachdb {
namespace {

constexpr int64_t kLinesPerHighway = 10;
constexpr int64_t kBlockMetres = 100;
constexpr int64_t kBendMetres = 50;  // A crossing lies up to this far north and east of its place.
constexpr double kMetresPerDegree = 111'195;  // The town lies at the equator.
constexpr double kMissingShare = 0.15;
constexpr double kOneWayShare = 0.2;
constexpr double kEdgesPerCrossing = 3.75;

struct RoadGridJob {
  GenerateSettings common;
  uint64_t edges = 10'000;
};

struct Stretch {
  int64_t from;
  int64_t to;
  std::string_view label;
  int64_t metres;
  bool two_way;
};

// Crossings are numbered row by row, from 0 in the south-west. Nothing is stored.
class RoadGrid {
 public:
  explicit RoadGrid(const RoadGridJob& job)
      : seed_(Random(job.common.seed).Next()),
        edges_(job.edges),
        width_(std::max<int64_t>(
            2, std::llround(std::sqrt(static_cast<double>(job.edges) / kEdgesPerCrossing)))) {}

  // Metres east and north of the corner.
  std::pair<int64_t, int64_t> Position(int64_t node) const {
    Random random(seed_ + static_cast<uint64_t>(node));
    const auto east = static_cast<int64_t>(random.Below(kBendMetres));
    const auto north = static_cast<int64_t>(random.Below(kBendMetres));
    return {node % width_ * kBlockMetres + east, node / width_ * kBlockMetres + north};
  }

  // Joins each crossing to those west and south of it, until the edges are used up. Returns the
  // number of crossings.
  template <typename Visitor>
  int64_t ForEachStretch(const Visitor& visit) const {
    Random random(seed_);
    uint64_t left = edges_;
    const auto join = [&](int64_t from, int64_t to, int64_t line, bool two_way) {
      if (left == 0) return 0;
      two_way = two_way && left > 1;
      visit(Stretch{from, to, LabelOfLine(line), Length(from, to), two_way});
      return two_way ? 2 : 1;
    };
    int64_t node = 1;
    for (; left > 0; ++node) {
      const int64_t column = node % width_;
      if (column > 0) left -= join(node - 1, node, node / width_, true);
      const bool street = column % 2 == 1;
      if (node < width_ || (street && random.Chance(kMissingShare))) continue;
      left -= join(node - width_, node, column, !(street && random.Chance(kOneWayShare)));
    }
    return node;
  }

 private:
  static std::string_view LabelOfLine(int64_t line) {
    if (line % kLinesPerHighway == 0) return "highway";
    return line % 2 == 0 ? "road" : "street";
  }

  int64_t Length(int64_t from, int64_t to) const {
    const int64_t east = Position(to).first - Position(from).first;
    const int64_t north = Position(to).second - Position(from).second;
    return std::llround(std::sqrt(static_cast<double>(east * east + north * north)));
  }

  uint64_t seed_;
  uint64_t edges_;
  int64_t width_;
};

Status WriteStretches(const RoadGrid& grid, OutputFile& file) {
  file.buffer() += "source,target,label,weight\n";
  grid.ForEachStretch([&](const Stretch& stretch) {
    const auto& [from, to, label, metres, two_way] = stretch;
    file.buffer() += fmt::format("{},{},{},{}\n", from, to, label, metres);
    if (two_way) file.buffer() += fmt::format("{},{},{},{}\n", to, from, label, metres);
    file.Drain();
  });
  return file.Flush();
}

Status WriteCrossings(const RoadGrid& grid, OutputFile& file) {
  file.buffer() += "id,lat,lon\n";
  const int64_t nodes = grid.ForEachStretch([](const Stretch&) {});
  for (int64_t node = 0; node < nodes; ++node) {
    const auto [east, north] = grid.Position(node);
    file.buffer() +=
        fmt::format("{},{:.7f},{:.7f}\n", node, static_cast<double>(north) / kMetresPerDegree,
                    static_cast<double>(east) / kMetresPerDegree);
    file.Drain();
  }
  return file.Flush();
}

// Up to `count` stretches of highway or road, drawn evenly and in random order.
std::vector<Stretch> DrawMainStretches(const RoadGrid& grid, uint64_t count, Random& random) {
  std::vector<Stretch> drawn;
  uint64_t seen = 0;
  grid.ForEachStretch([&](const Stretch& stretch) {
    if (stretch.label == "street") return;
    const uint64_t place = random.Below(++seen);
    if (drawn.size() < count) drawn.push_back(place < drawn.size() ? drawn[place] : stretch);
    if (place < count) drawn[place] = stretch;
  });
  return drawn;
}

// Each transaction closes a stretch. When none is left open, they open again, and so on.
Status WriteClosures(const RoadGrid& grid, const GenerateSettings& settings, OutputFile& file) {
  Random random(settings.seed);
  const std::vector<Stretch> drawn = DrawMainStretches(grid, settings.updates, random);
  ChangeWriter writer(file);
  for (uint64_t written = 0; written < settings.updates; ++written) {
    const auto& [from, to, label, metres, two_way] = drawn[written % drawn.size()];
    const bool opens = written / drawn.size() % 2 == 1;
    writer.Write("edge", opens, {from, to, label, metres});
    if (two_way) writer.Write("edge", opens, {to, from, label, metres});
    REACHDB_TRY(writer.Commit());
  }
  return {};
}

Status GenerateRoadGrid(const RoadGridJob& job) {
  const RoadGrid grid(job);
  REACHDB_ASSIGN(OutputFile edges, CreateGenerated(job.common, "edges.csv"));
  REACHDB_TRY(WriteStretches(grid, edges));
  if (job.common.folder.empty()) return {};
  REACHDB_ASSIGN(OutputFile nodes, CreateGenerated(job.common, "nodes.csv"));
  REACHDB_TRY(WriteCrossings(grid, nodes));
  if (job.common.updates == 0) return {};
  REACHDB_ASSIGN(OutputFile updates, CreateGenerated(job.common, "updates.txt"));
  return WriteClosures(grid, job.common, updates);
}

}  // namespace

Command RoadGridCommand() {
  constexpr uint64_t kMostEdges = 20'000'000'000;  // A wider town would pass the pole.
  const auto job = std::make_shared<RoadGridJob>();
  std::vector<Flag> flags = GenerateFlags(job->common, "edges.csv, nodes.csv");
  flags.push_back(
      {"--edges", "N", "Directed edges (default 10000)", TakeCount(job->edges, 1, kMostEdges)});
  return {.name = "road-grid",
          .summary = "A town of highways, roads and streets, for `reachdb path`",
          .examples = {"reachdb generate road-grid > edges.csv",
                       "reachdb generate road-grid --edges 435000 --updates 200 -D town"},
          .flags = std::move(flags),
          .check = [job] { return CheckGenerate(job->common); },
          .run = [job] { return GenerateRoadGrid(*job); }};
}

}  // namespace reachdb
