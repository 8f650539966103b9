#include "provenance/proql/sweep.h"

#include <array>
#include <utility>

#include "base/check.h"
#include "provenance/limits.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/terms.h"

namespace reachdb::proql {
namespace {

bool IsWalk(const Sweep::Stop& stop) { return stop.position->kind == Position::Kind::kWalk; }

// Whether the steps of `path` from position `first` on are just those of `view`.
bool Covers(const SupportView& view, const Path& path, size_t first) {
  if (first + (2 * view.mappings.size()) > path.size()) return false;
  for (size_t i = 0; i < view.mappings.size(); ++i) {
    const Position& before = path[first + (2 * i) - 1];
    if (i > 0 && (before.name || before.variable)) return false;
    if (path[first + (2 * i)].name.text != view.mappings[i]) return false;
  }
  return true;
}

}  // namespace

std::vector<Sweep::Stop> StopsOf(const Path& path) {
  std::vector<Sweep::Stop> stops;
  stops.reserve(path.size());
  for (const Position& position : path) stops.push_back({&position});
  return stops;
}

std::vector<Sweep::Stop> StopsWithShortcuts(const Path& path, const Network& network) {
  std::vector<Sweep::Stop> stops = {{path.data()}};
  for (size_t at = 1; at < path.size();) {
    Sweep::Stop step{&path[at]};
    size_t length = 1;
    for (uint32_t number = 0; number < network.views().size(); ++number) {
      const SupportView& view = network.views()[number];
      if (view.mappings.size() <= length || !Covers(view, path, at)) continue;
      step.view = number;
      length = view.mappings.size();
    }
    at += 2 * length;
    stops.push_back(std::move(step));
    stops.push_back({&path[at - 1]});
  }
  return stops;
}

Result<bool> Sweep::Admits(const Stop& stop, Vertex vertex) const {
  if (stop.allowed != nullptr && !stop.allowed->contains(vertex)) return false;
  if (const Name& name = stop.position->name; name && !stop.view) {
    const bool is_tuple = network_->IsTuple(vertex);
    if (is_tuple ? !network_->IsIn(vertex, name.text) : network_->NameOf(vertex) != name.text) {
      return false;
    }
  }
  if (stop.conditions.empty()) return true;
  std::array<Vertex, kMaxVariables> nodes{};
  nodes.at(stop.position->variable.slot) = vertex;
  for (const Term* condition : stop.conditions) {
    REACHDB_ASSIGN(const bool holds, Holds(*condition, {query_, network_, nodes}));
    if (!holds) return false;
  }
  return true;
}

Status Sweep::Offer(Stop& stop, Vertex vertex, std::vector<Vertex>& added) const {
  REACHDB_ASSIGN(const bool admitted, Admits(stop, vertex));
  if (admitted && stop.matched.insert(vertex).second) added.push_back(vertex);
  return {};
}

Status Sweep::Start() {
  Stop& first = stops_.front();
  const std::vector<Vertex> tuples = first.allowed != nullptr
                                         ? Ascending(*first.allowed)
                                         : network_->TuplesOf(first.position->name.text);
  std::vector<Vertex> added;
  for (const Vertex tuple : tuples) REACHDB_TRY(Offer(first, tuple, added));
  return network_->graph().Spend(tuples.size());
}

// A walk holds tuples as well as derivations, and only the derivations lead on to the next tuple.
Status Sweep::Advance(const Stop& last, Stop& next) {
  std::vector<Vertex> pending = Ascending(last.matched);
  std::vector<Vertex> ends;
  for (size_t i = 0; i < pending.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    const Vertex vertex = pending[i];
    if (IsWalk(last) && network_->IsTuple(vertex)) continue;
    if (next.view) {
      REACHDB_ASSIGN(const Vertex shortcut, network_->Shortcut(vertex, *next.view));
      next.matched.insert(shortcut);
      continue;
    }
    REACHDB_TRY(network_->Expand(vertex));
    for (const Vertex input : network_->Inputs(vertex)) {
      REACHDB_TRY(Offer(next, input, IsWalk(next) ? pending : ends));
    }
    REACHDB_TRY(network_->graph().Spend(1 + network_->Inputs(vertex).size()));
  }
  return {};
}

Status Sweep::Run() {
  REACHDB_TRY(Start());
  size_t held = 0;
  for (size_t at = 1; at < stops_.size(); ++at) {
    REACHDB_TRY(Advance(stops_[at - 1], stops_[at]));
    held += stops_[at].matched.size();
    if (held > provenance::kMaxProvenanceEdges) return provenance::TooManyEdges();
  }
  for (size_t at = stops_.size() - 1; at > 0; --at) {
    REACHDB_ASSIGN(stops_[at - 1].matched, Follow(stops_[at].matched, at, at - 1));
  }
  return {};
}

Result<VertexSet> Sweep::Follow(VertexSet vertices, size_t from, size_t to) const {
  const bool to_sources = from < to;
  while (from != to) {
    const bool leaves_walk = IsWalk(stops_[from]);
    from = to_sources ? from + 1 : from - 1;
    const Stop& next = stops_[from];
    std::vector<Vertex> pending(vertices.begin(), vertices.end());
    vertices = {};
    while (!pending.empty()) {
      const Vertex vertex = pending.back();
      pending.pop_back();
      if (leaves_walk && network_->IsTuple(vertex)) continue;
      if (to_sources && next.view) {
        REACHDB_ASSIGN(const Vertex shortcut, network_->Shortcut(vertex, *next.view));
        vertices.insert(shortcut);
        continue;
      }
      const auto neighbours = to_sources ? network_->Inputs(vertex) : network_->Outputs(vertex);
      for (const Vertex neighbour : neighbours) {
        const bool is_new = next.matched.contains(neighbour) && vertices.insert(neighbour).second;
        if (is_new && IsWalk(next)) pending.push_back(neighbour);
      }
      REACHDB_TRY(network_->graph().Spend(1 + neighbours.size()));
    }
  }
  return vertices;
}

}  // namespace reachdb::proql
