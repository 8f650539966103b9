#include <algorithm>
#include <array>
#include <mutex>
#include <numeric>

#include "base/check.h"
#include "cluster/partitioners/partitioners.h"
#include "cluster/shared_library.h"

namespace reachdb::cluster {
namespace {

using MetisIndex = int32_t;

// The neighbours of vertex v are at positions starts[v] up to starts[v + 1].
struct MetisGraph {
  std::vector<MetisIndex> starts;
  std::vector<MetisIndex> neighbours;
};

// The link relations or, in a program with none, the largest base relation that could be edges.
std::vector<const std::vector<Row>*> EdgeTables(const Program& core, const FactsByRelation& facts) {
  std::vector<const std::vector<Row>*> links;
  const std::vector<Row>* largest = nullptr;
  for (const auto& [name, rows] : facts) {
    const Relation& relation = core.relations.at(name);
    if (relation.is_link) links.push_back(&rows);
    if (relation.columns.size() < 2) continue;
    if (largest == nullptr || rows.size() > largest->size()) largest = &rows;
  }
  if (links.empty() && largest != nullptr) links.push_back(largest);
  return links;
}

// METIS wants each edge once in each direction, and no loops.
MetisGraph UndirectedGraph(const std::vector<MetisIndex>& ends, size_t vertices) {
  std::vector<std::pair<MetisIndex, MetisIndex>> arcs;
  for (size_t i = 0; i < ends.size(); ++i) {
    if (ends[i] != ends[i ^ 1]) arcs.emplace_back(ends[i], ends[i ^ 1]);
  }
  std::ranges::sort(arcs);
  arcs.erase(std::ranges::unique(arcs).begin(), arcs.end());
  MetisGraph graph{.starts = std::vector<MetisIndex>(vertices + 1)};
  for (const auto& [source, target] : arcs) {
    ++graph.starts[source + 1];
    graph.neighbours.push_back(target);
  }
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  return graph;
}

Result<std::vector<MetisIndex>> CallMetis(MetisGraph graph, MetisIndex parts) {
  constexpr size_t kOptions = 40;
  constexpr int kSuccess = 1;
  using Array = MetisIndex*;
  int (*set_defaults)(Array options) = nullptr;
  int (*partition)(Array vertices, Array constraints, Array starts, Array neighbours, Array weights,
                   Array sizes, Array edge_weights, Array parts, float* shares, float* slack,
                   Array options, Array cut, Array part_of) = nullptr;
  SharedLibrary library("libmetis.so.5", "libmetis5");
  library.Bind("METIS_SetDefaultOptions", set_defaults);
  library.Bind("METIS_PartGraphKway", partition);
  REACHDB_TRY(library.status());

  static std::mutex turn;  // It draws from the process's one random generator.
  const std::lock_guard lock(turn);
  std::array<MetisIndex, 2 * kOptions> options{};
  set_defaults(options.data());
  if (options.back() != 0) return Error{"this METIS has 64-bit indexes, and 32 are needed"};
  auto vertices = static_cast<MetisIndex>(graph.starts.size() - 1);
  std::vector<MetisIndex> part_of(vertices);
  MetisIndex constraints = 1;
  MetisIndex cut = 0;
  if (partition(&vertices, &constraints, graph.starts.data(), graph.neighbours.data(), nullptr,
                nullptr, nullptr, &parts, nullptr, nullptr, options.data(), &cut,
                part_of.data()) == kSuccess) {
    return part_of;
  }
  return Error{"METIS could not partition the graph", "use `--partition hash`"};
}

}  // namespace

Result<Survey> PartitionByMetis(const ClusterSettings& settings, const Program& core,
                                const FactsByRelation& facts) {
  // Given much smaller parts to make, METIS complains on standard output.
  constexpr size_t kSmallestPart = 4;
  std::vector<Value> ends;
  for (const std::vector<Row>* table : EdgeTables(core, facts)) {
    for (const Row& row : *table) ends.insert(ends.end(), row.begin(), row.begin() + 2);
  }
  Survey survey = NumberKeys(ends);
  std::vector<MetisIndex> numbered;
  for (const Value& end : ends) numbered.push_back(SurveyedSlot(survey, end));
  MetisGraph graph = UndirectedGraph(numbered, survey.homes.size());
  const size_t parts = std::min<size_t>(settings.nodes, survey.homes.size() / kSmallestPart);
  if (parts < 2 || graph.neighbours.empty()) return survey;
  REACHDB_ASSIGN(const std::vector<MetisIndex> part_of, CallMetis(std::move(graph), parts));
  for (auto& [key, slot] : survey.homes) slot = part_of[slot];
  return survey;
}

}  // namespace reachdb::cluster
