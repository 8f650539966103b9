#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

// The earth as a sphere of its mean radius.
namespace reachdb {

inline constexpr double kEarthRadiusMetres = 6'371'008.8;

// In degrees.
struct LatLon {
  double latitude = 0;
  double longitude = 0;

  bool is_valid() const { return std::abs(latitude) <= 90 && std::abs(longitude) <= 180; }
};

inline double Radians(double degrees) { return degrees * std::numbers::pi / 180; }

// Along a great circle, by the haversine formula, which stays accurate for near points.
inline double MetresBetween(LatLon one, LatLon other) {
  const double north = std::sin(Radians(other.latitude - one.latitude) / 2);
  const double east = std::sin(Radians(other.longitude - one.longitude) / 2);
  const double narrowing = std::cos(Radians(one.latitude)) * std::cos(Radians(other.latitude));
  const double haversine = north * north + narrowing * east * east;
  return 2 * kEarthRadiusMetres * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

}  // namespace reachdb
