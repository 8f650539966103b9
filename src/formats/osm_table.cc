#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "formats/descriptor.h"
#include "formats/encoding.h"
#include "formats/osm.h"
#include "formats/raw_table.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

// The edges of a road map, or its nodes.
class RoadTable final : public RawTable {
 public:
  RoadTable(std::string file, RoadMap map, bool of_nodes)
      : file_(std::move(file)), map_(std::move(map)), of_nodes_(of_nodes) {
    names_ = {"source", "target", "label", "weight"};
    if (of_nodes) names_ = {"id", "lat", "lon"};
    for (const std::string& label : map_.labels) labels_.push_back(ValueFromSpelling(label));
  }

  const std::vector<std::string>& names() const override { return names_; }
  size_t key_columns() const override { return of_nodes_ ? 1 : 2; }

  Result<bool> Advance() override {
    return ++rows_read_ <= (of_nodes_ ? map_.nodes.size() : map_.edges.size());
  }

  ColumnType Read(size_t column, ColumnType wanted, Value& value) override {
    return ReadTyped(of_nodes_ ? NodeField(column) : EdgeField(column), wanted, value);
  }

  Place PlaceOf(std::optional<size_t> /*column*/) const override { return {.file = file_}; }

 private:
  Value NodeField(size_t column) const {
    const RoadMap::Node& node = map_.nodes[rows_read_ - 1];
    if (column == 0) return node.id;
    return (column == 1 ? node.latitude : node.longitude) / RoadMap::kDegree;
  }

  Value EdgeField(size_t column) const {
    const RoadMap::Edge& edge = map_.edges[rows_read_ - 1];
    if (column < 2) return map_.nodes[column == 0 ? edge.source : edge.target].id;
    return column == 2 ? labels_[edge.label] : edge.metres;
  }

  std::string file_;
  RoadMap map_;
  bool of_nodes_;
  std::vector<std::string> names_;
  Row labels_;
  size_t rows_read_ = 0;
};

// The size of the first block's header, and then that header, which starts with the block's type.
bool LooksLikePbf(std::string_view start) {
  return start.size() > 4 && start.substr(4).starts_with("\n\tOSMHeader");
}

// Text that has been narrowed to UTF-8 may still declare the encoding that it had.
void SkipWideDeclaration(ByteStream& bytes) {
  const size_t end = bytes.window().find("?>");
  if (end == std::string_view::npos) return;
  const std::string declaration = Lowered(bytes.window().substr(0, end));
  if (declaration.find("<?xml") > kByteOrderMark.size()) return;
  if (declaration.find("utf-16") < end || declaration.find("utf-32") < end) bytes.Consume(end + 2);
}

// JOSM saves what its user deleted with a mark, which libosmium passes over.
Result<bool> HasDeletionMarks(const std::string& path, const std::string& name) {
  constexpr std::string_view kMark = " action='delete'";
  REACHDB_ASSIGN(auto file, Descriptor::ForReading(path));
  ByteStream bytes(name, std::move(file));
  while (bytes.window().find(kMark) == std::string_view::npos) {
    bytes.Consume(bytes.window().size() - std::min(bytes.window().size(), kMark.size()));
    REACHDB_ASSIGN(const bool more, bytes.Fill());
    if (!more) return false;
  }
  return true;
}

}  // namespace

bool LooksLikeOsm(std::string_view start) {
  if (LooksLikePbf(start)) return true;
  const size_t first = start.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos || start[first] != '<') return false;
  // The root is the first tag that is no declaration or comment.
  size_t root = first;
  while (root < start.size() - 1 && (start[root + 1] == '?' || start[root + 1] == '!')) {
    root = start.find('<', root + 1);
  }
  return root != std::string_view::npos && start.substr(root).starts_with("<osm");
}

OpenedTable OpenOsm(ByteStream bytes, const TableRequest& request) {
  if (!request.part.empty() && request.part != "nodes" && request.part != "edges") {
    return bytes.Fault("a map has no part " + Quoted(request.part),
                       "FILE is its table of edges, and FILE#nodes its table of nodes");
  }
  const bool is_pbf = LooksLikePbf(bytes.window()) || request.extension == "pbf";
  const bool is_edit = !is_pbf && bytes.window().find("generator='JOSM'") != std::string_view::npos;
  std::string path = request.path;
  std::shared_ptr<const Descriptor> copy;  // libosmium reads files by name.
  if (path.empty()) {
    SkipWideDeclaration(bytes);
    REACHDB_ASSIGN(copy, CopyToTemporaryFile(bytes));
    path = fmt::format("/dev/fd/{}", copy->number());
  }
  if (is_edit && request.options.on_note) {
    REACHDB_ASSIGN(const bool has_marks, HasDeletionMarks(path, bytes.name()));
    if (has_marks) {
      request.options.on_note(bytes.Fault("objects marked action='delete' are read as if present",
                                          "purge them in JOSM, and save the file again"));
    }
  }
  const bool of_nodes = request.part == "nodes";
  REACHDB_ASSIGN(RoadMap map,
                 ReadRoadMap(path, bytes.name(), is_pbf ? OsmEncoding::kPbf : OsmEncoding::kXml,
                             of_nodes ? NoteSink() : request.options.on_note));
  return {std::make_unique<RoadTable>(bytes.name(), std::move(map), of_nodes)};
}

}  // namespace reachdb
