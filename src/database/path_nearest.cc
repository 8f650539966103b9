#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Geometry includes some.

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <cmath>
#include <utility>
#include <vector>

#include "database/path_places.h"

namespace reachdb::paths {
namespace {

using SpacePoint = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;

// The shorter chord is the shorter arc, so the poles and the date line need no special care.
SpacePoint OnUnitSphere(LatLon place) {
  const double north = Radians(place.latitude);
  const double east = Radians(place.longitude);
  return {std::cos(north) * std::cos(east), std::cos(north) * std::sin(east), std::sin(north)};
}

}  // namespace

size_t Nearest(std::span<const LatLon> candidates, LatLon point) {
  namespace index = boost::geometry::index;
  using Entry = std::pair<SpacePoint, size_t>;
  std::vector<Entry> entries;
  entries.reserve(candidates.size());
  for (const LatLon place : candidates) entries.emplace_back(OnUnitSphere(place), entries.size());
  const index::rtree<Entry, index::linear<16>> tree(entries);
  Entry nearest;
  tree.query(index::nearest(OnUnitSphere(point), 1), &nearest);
  return nearest.second;
}

}  // namespace reachdb::paths
