#include "database/path_places.h"

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "database/path_edges.h"

namespace reachdb::paths {
namespace {

// The column with the first of `wanted` that any has; `position` if there are three, unnamed.
std::optional<size_t> FindColumn(const std::vector<std::string>& names, size_t position,
                                 std::initializer_list<std::string_view> wanted) {
  if (names == std::vector<std::string>(3)) return position;
  for (const std::string_view name : wanted) {
    const auto found = std::ranges::find(names, name, Lowered);
    if (found != names.end()) return found - names.begin();
  }
  return std::nullopt;
}

std::optional<double> ParseDegrees(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  const std::optional<Value> number = ParseNumber(text);
  if (!number) return std::nullopt;
  return number->number();
}

std::optional<double> DegreesOf(const Value& field) {
  return field.is_number() ? field.number() : ParseDegrees(ToText(field));
}

}  // namespace

Result<Places> ReadPlaces(const std::string& file, const TableOptions& options,
                          const MemoryTables& tables) {
  REACHDB_ASSIGN(const std::unique_ptr<TableReader> table, TableFile(file, tables).Open(options));
  const std::vector<std::string>& names = table->column_names();
  const std::optional<size_t> id = FindColumn(names, 0, {"id", "node"});
  const std::optional<size_t> lat = FindColumn(names, 1, {"lat", "latitude", "y"});
  const std::optional<size_t> lon = FindColumn(names, 2, {"lon", "lng", "long", "longitude", "x"});
  if (!id || !lat || !lon) {
    return Error{"the table of nodes lacks one of the columns id, lat and lon",
                 "`latitude` and `longitude`, or `y` and `x`, will do too",
                 {.file = file}};
  }
  Places places;
  for (Row row;;) {
    REACHDB_ASSIGN(const bool more, table->Next(row));
    if (!more) return places;
    if (IsBlank(row[*lat]) || IsBlank(row[*lon])) continue;
    const std::optional<double> north = DegreesOf(row[*lat]);
    const std::optional<double> east = DegreesOf(row[*lon]);
    if (!north || !east || !LatLon{*north, *east}.is_valid()) {
      return Error{"this node is not at a place on earth", kLatLonHint, table->RowPlace()};
    }
    places[row[*id]] = {*north, *east};
  }
}

std::optional<LatLon> ParseLatLon(std::string_view text) {
  const size_t comma = text.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const std::optional<double> north = ParseDegrees(text.substr(0, comma));
  const std::optional<double> east = ParseDegrees(text.substr(comma + 1));
  if (!north || !east) return std::nullopt;
  return LatLon{*north, *east};
}

}  // namespace reachdb::paths
