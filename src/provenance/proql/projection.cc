#include "provenance/proql/projection.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/check.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/sweep.h"

namespace reachdb::proql {
namespace {

// The variable that `path` has once and that has the most values, if there is one.
std::optional<Slot> WidestVariable(const Path& path, const std::vector<Binding>& bindings) {
  std::map<Slot, size_t> uses;
  for (const Position& position : path) {
    if (position.variable) ++uses[position.variable.slot];
  }
  std::optional<Slot> widest;
  size_t most = 0;
  for (const auto& [slot, count] : uses) {
    VertexSet values;
    for (const Binding& binding : bindings) values.insert(binding[slot]);
    if (count > 1 || values.size() < most) continue;
    widest = slot;
    most = values.size();
  }
  return widest;
}

// One sweep serves all the bindings that differ only in the widest variable. So a path with one
// variable costs one sweep in all.
Status Include(const Path& path, const std::vector<Binding>& bindings, const Query& query,
               Network& network, VertexSet& included) {
  const std::optional<Slot> widest = WidestVariable(path, bindings);
  const SlotSet fixed = SlotsOf(path) & ~(widest ? SetOf(*widest) : 0);
  std::map<Binding, VertexSet> groups;
  for (const Binding& binding : bindings) {
    groups[Restricted(binding, fixed)].insert(binding[widest.value_or(0)]);
  }
  for (const auto& [binding, values] : groups) {
    std::map<Slot, VertexSet> single;
    std::vector<Sweep::Stop> stops = StopsOf(path);
    for (Sweep::Stop& stop : stops) {
      const Use& use = stop.position->variable;
      if (!use) continue;
      stop.allowed = use.slot == widest ? &values : &(single[use.slot] = {binding[use.slot]});
    }
    Sweep sweep(query, network, std::move(stops));
    REACHDB_TRY(sweep.Run());
    for (const Sweep::Stop& stop : sweep.stops()) {
      included.insert(stop.matched.begin(), stop.matched.end());
    }
  }
  return {};
}

}  // namespace

Result<Projection> Project(const Query& query, Network& network) {
  SlotSet wanted = 0;
  for (const Use& use : query.returns) wanted |= SetOf(use.slot);
  for (const Path& path : query.includes) wanted |= SlotsOf(path);
  REACHDB_ASSIGN(const std::vector<Binding> bindings, MatchQuery(query, network, wanted));

  Projection projection;
  for (const Binding& binding : bindings) {
    std::vector<Vertex>& row = projection.rows.emplace_back();
    for (const Use& use : query.returns) row.push_back(binding[use.slot]);
    projection.vertices.insert(row.begin(), row.end());
  }
  std::ranges::sort(projection.rows);
  projection.rows.erase(std::ranges::unique(projection.rows).begin(), projection.rows.end());

  for (const Path& path : query.includes) {
    REACHDB_TRY(Include(path, bindings, query, network, projection.vertices));
  }
  for (const Vertex vertex : Ascending(projection.vertices)) {
    if (network.IsTuple(vertex)) continue;
    projection.vertices.insert(network.Inputs(vertex).begin(), network.Inputs(vertex).end());
  }
  return projection;
}

Status AddTargets(Projection& projection, Network& network) {
  for (const Vertex vertex : Ascending(projection.vertices)) {
    if (network.IsTuple(vertex)) continue;
    REACHDB_TRY(network.FindTargets(vertex));
    projection.vertices.insert(network.Outputs(vertex).begin(), network.Outputs(vertex).end());
  }
  return {};
}

Error AnswerTooLong() {
  return {fmt::format("the answer is longer than the limit of {} bytes", kMaxAnswerBytes),
          "narrow the query with WHERE"};
}

}  // namespace reachdb::proql
