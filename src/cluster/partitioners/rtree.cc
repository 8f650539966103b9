#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "cluster/partitioners/partitioners.h"

namespace reachdb::cluster {
namespace {

constexpr const char* kCoordinatesHint =
    "give --coordinates a base relation of a key and then two numbers, or a `POINT(x y)`";

struct Spot {
  const Value* key;
  double x;
  double y;
  uint32_t leaf = 0;
};

// The two numbers that follow the key, or those of the point that does.
std::optional<Spot> SpotOf(const Row& row) {
  if (row.size() >= 3 && row[1].is_number() && row[2].is_number()) {
    return Spot{row.data(), row[1].number(), row[2].number()};
  }
  if (row.size() < 2 || !row[1].is_string()) return std::nullopt;
  std::string_view rest = row[1].string();
  rest.remove_prefix(rest.find('(') + 1);
  const auto next_number = [&rest] {
    rest.remove_prefix(std::min(rest.find_first_not_of(" \t"), rest.size()));
    const std::string_view word = rest.substr(0, rest.find_first_of(" \t)"));
    rest.remove_prefix(word.size());
    return ParseNumber(word);
  };
  const std::optional<Value> x = next_number();
  const std::optional<Value> y = next_number();
  if (!x || !y) return std::nullopt;
  return Spot{row.data(), x->number(), y->number()};
}

Result<std::vector<Spot>> ReadSpots(const std::string& wanted, const Program& core,
                                    const FactsByRelation& facts) {
  if (wanted.empty()) return Error{"`--partition rtree` needs coordinates", kCoordinatesHint};
  const auto spelt = [&](const std::string& name) {
    return core.names_ignore_case ? Lowered(name) : name;
  };
  std::vector<Spot> spots;
  for (const auto& [name, rows] : facts) {
    const std::string& origin = core.relations.at(name).origin;
    if (spelt(name) != spelt(wanted) && spelt(origin) != spelt(wanted)) continue;
    for (const Row& row : rows) {
      const std::optional<Spot> spot = SpotOf(row);
      if (!spot) return Error{Quoted(FactText(wanted, row)) + " is no place", kCoordinatesHint};
      spots.push_back(*spot);
    }
  }
  if (spots.empty()) return Error{"no fact of " + Quoted(wanted) + " is loaded", kCoordinatesHint};
  return spots;
}

// Sort-Tile-Recursive packing: upright strips of equally many leaves, each cut across into them.
// Only the leaves matter here, so no level is built above them.
void PackLeaves(std::span<Spot> spots, size_t leaf_size) {
  const double leaves = std::ceil(static_cast<double>(spots.size()) / leaf_size);
  const size_t strip_size = leaf_size * static_cast<size_t>(std::ceil(std::sqrt(leaves)));
  std::ranges::sort(spots, {},
                    [](const Spot& spot) { return std::tie(spot.x, spot.y, *spot.key); });
  for (size_t begin = 0; begin < spots.size(); begin += strip_size) {
    std::ranges::stable_sort(spots.subspan(begin, std::min(strip_size, spots.size() - begin)), {},
                             &Spot::y);
  }
  for (size_t i = 0; i < spots.size(); ++i) spots[i].leaf = static_cast<uint32_t>(i / leaf_size);
}

}  // namespace

Result<Survey> PartitionByRTree(const ClusterSettings& settings, const Program& core,
                                const FactsByRelation& facts) {
  REACHDB_ASSIGN(std::vector<Spot> spots, ReadSpots(settings.coordinates, core, facts));
  // A small map gets smaller leaves, so that no node is left without one.
  PackLeaves(spots, std::clamp<size_t>(spots.size() / settings.nodes, 1, settings.leaf_size));
  std::ranges::sort(spots, {}, [](const Spot& spot) { return std::tie(*spot.key, spot.leaf); });
  Survey survey;
  for (const Spot& spot : spots) {
    if (!survey.homes.empty() && survey.homes.back().first == *spot.key) continue;
    survey.homes.emplace_back(*spot.key, spot.leaf);
  }
  return survey;
}

}  // namespace reachdb::cluster
