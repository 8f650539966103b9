#include "formats/osm.h"

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <initializer_list>
#include <limits>
#include <map>
#include <optional>
#include <osmium/io/pbf_input.hpp>
#include <osmium/io/xml_input.hpp>
#include <osmium/osm/node.hpp>
#include <osmium/osm/way.hpp>
#include <string_view>
#include <tuple>
#include <utility>

#include "base/check.h"
#include "base/earth.h"
#include "base/memory.h"
#include "base/text.h"

namespace reachdb {
namespace {

enum class Traffic : uint8_t { kBothWays, kForward, kBackward, kReversible };

bool HasTag(const osmium::Way& way, const char* key,
            std::initializer_list<std::string_view> values) {
  return std::ranges::count(values, std::string_view(way.get_value_by_key(key, ""))) > 0;
}

Traffic TrafficOn(const osmium::Way& way) {
  if (HasTag(way, "oneway", {"yes", "true", "1"})) return Traffic::kForward;
  if (HasTag(way, "oneway", {"-1", "reverse"})) return Traffic::kBackward;
  if (HasTag(way, "oneway", {"no", "false", "0", "alternating"})) return Traffic::kBothWays;
  if (HasTag(way, "oneway", {"reversible"})) return Traffic::kReversible;
  const bool implied =
      HasTag(way, "highway", {"motorway"}) || HasTag(way, "junction", {"roundabout", "circular"});
  return implied ? Traffic::kForward : Traffic::kBothWays;
}

LatLon PositionOf(const RoadMap::Node& node) {
  return {node.latitude / RoadMap::kDegree, node.longitude / RoadMap::kDegree};
}

// libosmium ends each key and value with a zero byte, but lets PBF's strings hold more. After an
// odd number of those it would read past the end of the tags.
bool HasWholeTags(const osmium::Way& way) {
  const osmium::TagList& tags = way.tags();
  return std::count(tags.data() + sizeof tags, tags.data() + tags.byte_size(), 0) % 2 == 0;
}

Error NotOneState() {
  return {"this OpenStreetMap file holds changes or history, not one state of the map",
          "make a plain extract of it, for example with `osmium time-filter`"};
}

// Gathers nodes and ways, and joins them once all are known.
class RoadCollector {
 public:
  Status Add(const osmium::memory::Buffer& buffer) {
    // libosmium knows a history in XML only by the file's name. Its versions stand side by side.
    for (const osmium::OSMObject& object : buffer.select<osmium::OSMObject>()) {
      const std::pair name(object.type(), object.id());
      if (name == last_name_ && object.version() != last_version_) return NotOneState();
      last_name_ = name;
      last_version_ = object.version();
    }
    for (const osmium::Node& node : buffer.select<osmium::Node>()) {
      const osmium::Location at = node.location();
      if (node.visible() && at.valid()) located_.push_back({node.id(), at.y(), at.x()});
    }
    for (const osmium::Way& way : buffer.select<osmium::Way>()) {
      if (!HasWholeTags(way))
        return Error{fmt::format("a tag of way {} has a zero byte", way.id())};
      AddWay(way);
    }
    return {};
  }

  RoadMap Join() {
    if (!std::ranges::is_sorted(located_, {}, &RoadMap::Node::id)) {
      std::ranges::stable_sort(located_, {}, &RoadMap::Node::id);
    }
    positions_.assign(located_.size(), kUnused);
    size_t begin = 0;
    for (const Road& road : roads_) {
      std::optional<size_t> from = Find(stops_[begin]);
      for (size_t stop = begin + 1; stop < road.end; ++stop) {
        const std::optional<size_t> to = Find(stops_[stop]);
        if (from && to) {
          AddSegment(road, *from, *to);
        } else {
          ++clipped_segments_;
        }
        from = to;
      }
      begin = road.end;
    }
    // Ways may overlap.
    const auto key = [](const RoadMap::Edge& edge) {
      return std::tie(edge.source, edge.target, edge.label);
    };
    std::ranges::sort(map_.edges, {}, key);
    map_.edges.erase(std::ranges::unique(map_.edges, {}, key).begin(), map_.edges.end());
    return std::move(map_);
  }

  size_t reversible_ways() const { return reversible_ways_; }
  size_t clipped_segments() const { return clipped_segments_; }

 private:
  struct Road {
    size_t end;  // In stops_. It begins where the one before ends.
    uint32_t label;
    Traffic traffic;
  };
  static constexpr uint32_t kUnused = std::numeric_limits<uint32_t>::max();

  void AddWay(const osmium::Way& way) {
    const char* const highway = way.get_value_by_key("highway");
    if (highway == nullptr || !way.visible() || way.nodes().size() < 2) return;
    const Traffic traffic = TrafficOn(way);
    if (traffic == Traffic::kReversible) {
      ++reversible_ways_;
      return;
    }
    const auto [label, added] = labels_.emplace(highway, map_.labels.size());
    if (added) map_.labels.emplace_back(highway);
    for (const osmium::NodeRef& stop : way.nodes()) stops_.push_back(stop.ref());
    roads_.push_back({stops_.size(), label->second, traffic});
  }

  std::optional<size_t> Find(int64_t id) const {
    const auto found = std::ranges::lower_bound(located_, id, {}, &RoadMap::Node::id);
    if (found == located_.end() || found->id != id) return std::nullopt;
    return found - located_.begin();
  }

  uint32_t Use(size_t located) {
    if (positions_[located] == kUnused) {
      positions_[located] = static_cast<uint32_t>(map_.nodes.size());
      map_.nodes.push_back(located_[located]);
    }
    return positions_[located];
  }

  void AddSegment(const Road& road, size_t from, size_t to) {
    const double metres = MetresBetween(PositionOf(located_[from]), PositionOf(located_[to]));
    const uint32_t first = Use(from);
    const uint32_t second = Use(to);
    if (road.traffic != Traffic::kBackward)
      map_.edges.push_back({first, second, road.label, metres});
    if (road.traffic != Traffic::kForward)
      map_.edges.push_back({second, first, road.label, metres});
  }

  std::vector<RoadMap::Node> located_;
  std::vector<uint32_t> positions_;  // Of each located node in the map.
  std::vector<int64_t> stops_;       // The nodes of each road in turn.
  std::vector<Road> roads_;
  std::map<std::string, uint32_t> labels_;
  RoadMap map_;
  std::pair<osmium::item_type, int64_t> last_name_;
  uint32_t last_version_ = 0;
  size_t reversible_ways_ = 0;
  size_t clipped_segments_ = 0;
};

// libosmium reports by throwing.
Status CollectRoads(const std::string& path, OsmEncoding encoding, RoadCollector& roads) {
  // For the stacks and first buffers of its three threads, which end the process if they lack them.
  if (!HasRoomFor(64U << 20)) return OutOfMemory();
  try {
    // libosmium would download a path that looks like a URL.
    const osmium::io::File file(path.starts_with('/') ? path : "./" + path,
                                encoding == OsmEncoding::kPbf ? "pbf" : "xml");
    osmium::thread::Pool pool(1);
    osmium::io::Reader reader(file, osmium::osm_entity_bits::node | osmium::osm_entity_bits::way,
                              osmium::io::read_meta::no, pool);
    if (reader.header().has_multiple_object_versions()) return NotOneState();
    while (const osmium::memory::Buffer buffer = reader.read()) REACHDB_TRY(roads.Add(buffer));
    reader.close();
    return {};
  } catch (const osmium::xml_error& failure) {
    return Error{"bad OpenStreetMap XML: " + failure.error_string,
                 "the file may be damaged, cut short, or not in the encoding that it declares",
                 {.line = failure.line, .column = failure.line > 0 ? failure.column + 1 : 0}};
  } catch (const std::bad_alloc&) {
    return OutOfMemory();
  } catch (const std::exception& failure) {
    return Error{fmt::format("cannot read OpenStreetMap data: {}", failure.what()),
                 "the file may be damaged or cut short"};
  }
}

}  // namespace

Result<RoadMap> ReadRoadMap(const std::string& path, const std::string& name, OsmEncoding encoding,
                            const NoteSink& on_note) {
  RoadCollector roads;
  if (const Status read = CollectRoads(path, encoding, roads); !read.ok()) {
    Error error = read.error();
    error.place.file = name;
    return error;
  }
  RoadMap map = roads.Join();
  const auto note = [&](size_t count, std::string_view noun, std::string_view reason) {
    if (count == 0 || !on_note) return;
    on_note({fmt::format("left out {} {}", Counted(count, noun), reason), "", {.file = name}});
  };
  note(roads.reversible_ways(), "reversible way", "whose direction depends on the time");
  note(roads.clipped_segments(), "road segment", "with an end that the file does not locate");
  return map;
}

}  // namespace reachdb
