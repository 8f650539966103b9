#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include "base/earth.h"
#include "database/row_hash.h"
#include "formats/table.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

// Where the nodes of a graph are.
namespace reachdb::paths {

inline constexpr const char* kLatLonHint =
    "a latitude is in degrees from -90 to 90, and a longitude from -180 to 180";

using Places = std::unordered_map<Value, LatLon, ValueHash>;

// From a table of id, lat and lon. A node without coordinates is left out.
Result<Places> ReadPlaces(const std::string& file, const TableOptions& options,
                          const MemoryTables& tables = {});

// The two numbers of "LAT,LON", in range or not.
std::optional<LatLon> ParseLatLon(std::string_view text);

// The position in `candidates`, which are not empty, of the one nearest to `point` on the globe.
size_t Nearest(std::span<const LatLon> candidates, LatLon point);

}  // namespace reachdb::paths
