#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "rules/program.h"

// Where the rows of each relation live, and where each rule is joined.
namespace reachdb::cluster {

// For each relation, the column whose value picks a row's node. None: all are on the first node.
using KeyColumns = std::map<std::string, std::optional<size_t>>;

// Where rows are sent.
struct Route {
  enum class Kind : uint8_t { kByColumn, kToFirst, kToAll };

  static Route Home(std::optional<size_t> key_column) {
    return key_column ? Route{Kind::kByColumn, *key_column} : Route{Kind::kToFirst};
  }

  Kind kind = Kind::kToAll;
  size_t column = 0;

  friend auto operator<=>(const Route&, const Route&) = default;
};

// A way to join a rule so that each match is found on exactly one node.
struct Site {
  // For each literal: how its relation must be copied, if it is an atom whose rows lie elsewhere.
  std::vector<std::optional<Route>> copies;
  bool ships_head = false;
};

// What it means to copy a relation whole, to every node or to the first.
enum class Bulk : uint8_t {
  kSlight,     // It has a row at most, or only rows that a front end wrote.
  kBearable,   // Base facts, which tend to be far fewer than the rows of a view.
  kExcessive,  // To be avoided wherever a join allows.
};

using BulkOf = std::function<Bulk(const std::string& relation)>;

// The site that is likely to send the least. `rule` has a positive atom, and `recursive` names the
// relations of its stratum.
Site ChooseSite(const Rule& rule, const Program& program, const KeyColumns& keys,
                const std::set<std::string>& recursive, const BulkOf& bulk_of);

// The site at which the head needs no shipping, for a rule that must see whole groups. Each atom
// has the variable of the head's key column, if there is one.
Site SiteOfHead(const Rule& rule, const KeyColumns& keys);

}  // namespace reachdb::cluster
