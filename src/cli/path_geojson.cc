#include "cli/path_geojson.h"

#include <string>
#include <utility>
#include <vector>

#include "base/values.h"

namespace reachdb {
namespace {

// A LineString needs two positions, so the empty path is a Point.
void AppendGeometry(const Value& line, std::string& out) {
  if (line.list().empty()) {
    out += "null";
    return;
  }
  const bool is_point = line.list().size() == 1;
  out += is_point ? R"({"type": "Point")" : R"({"type": "LineString")";
  out += R"(, "coordinates": )";
  AppendLiteral(is_point ? line.list().front() : line, out);
  out += '}';
}

class GeoJsonWriter final : public RowWriter {
 public:
  explicit GeoJsonWriter(OutputFile& output) : output_(output) {}

  void Begin(const Heading& heading) override {
    columns_ = heading.columns;
    output_.buffer() += R"({"type": "FeatureCollection", "features": [)";
  }

  void Write(const Row& row) override {
    std::string& out = output_.buffer();
    out += std::exchange(separator_, ",\n");
    out += R"({"type": "Feature", "properties": {)";
    for (size_t i = 0; i + 1 < row.size(); ++i) {
      out += (i > 0 ? ", " : "") + Value(columns_[i]).ToLiteral() + ": ";
      AppendLiteral(row[i], out);
    }
    out += R"(}, "geometry": )";
    AppendGeometry(row.back(), out);
    out += '}';
    output_.Drain();
  }

  Status End() override {
    output_.buffer() += "\n]}\n";
    return output_.Flush();
  }

 private:
  OutputFile& output_;
  std::vector<std::string> columns_;
  const char* separator_ = "\n";
};

}  // namespace

std::unique_ptr<RowWriter> MakeGeoJsonWriter(OutputFile& output) {
  return std::make_unique<GeoJsonWriter>(output);
}

}  // namespace reachdb
