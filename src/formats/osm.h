#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "formats/table.h"
#include "reachdb/result.h"

// The roads of an OpenStreetMap file, as a directed graph.
namespace reachdb {

struct RoadMap {
  struct Node {
    int64_t id = 0;
    int32_t latitude = 0;  // In units of kDegree, as is the longitude.
    int32_t longitude = 0;
  };
  struct Edge {
    uint32_t source = 0;  // A position in `nodes`, as is the target.
    uint32_t target = 0;
    uint32_t label = 0;  // A position in `labels`.
    double metres = 0;
  };
  static constexpr double kDegree = 1e7;

  std::vector<Node> nodes;          // The ends of the edges.
  std::vector<std::string> labels;  // The values of the `highway` tag.
  std::vector<Edge> edges;
};

enum class OsmEncoding : uint8_t { kXml, kPbf };

// Reads the uncompressed local file at `path`, which messages call `name`. Its nodes and ways may
// come in any order. Cost: 16 bytes for each node of the file, while it is read.
Result<RoadMap> ReadRoadMap(const std::string& path, const std::string& name, OsmEncoding encoding,
                            const NoteSink& on_note);

}  // namespace reachdb
