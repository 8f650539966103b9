#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "provenance/proql/network.h"
#include "provenance/proql/query.h"

namespace reachdb::proql {

// All the matches of one path at once, as the set of vertices that they have at each position. A
// pass towards the sources and a pass back leave only vertices that lie on a whole match, so the
// cost is linear in the edges met at each position, however many matches there are. A variable
// that repeats is not held to one vertex here.
class Sweep {
 public:
  // A position, and what may stand there beside what the position itself says.
  struct Stop {
    const Position* position = nullptr;
    const VertexSet* allowed = nullptr;   // Null: any.
    std::vector<const Term*> conditions;  // On its variable alone.
    std::optional<uint32_t> view;         // If set, it stands for that support view's whole run.
    VertexSet matched;
  };

  // `network` must outlive this.
  Sweep(const Query& query, Network& network, std::vector<Stop> stops)
      : query_(&query), network_(&network), stops_(std::move(stops)) {}

  Status Run();
  const std::vector<Stop>& stops() const { return stops_; }

  // What the matches that have one of `vertices` at stop `from` have at stop `to`, on either side.
  Result<VertexSet> Follow(VertexSet vertices, size_t from, size_t to) const;

 private:
  Result<bool> Admits(const Stop& stop, Vertex vertex) const;
  Status Offer(Stop& stop, Vertex vertex, std::vector<Vertex>& added) const;
  Status Start();
  Status Advance(const Stop& last, Stop& next);

  const Query* query_;
  Network* network_;
  std::vector<Stop> stops_;
};

// A stop for each position of `path`.
std::vector<Sweep::Stop> StopsOf(const Path& path);
// The same, but with one stop for each run of named mappings that a support view covers, longest
// first, if the path says nothing about the tuples within the run.
std::vector<Sweep::Stop> StopsWithShortcuts(const Path& path, const Network& network);

}  // namespace reachdb::proql
