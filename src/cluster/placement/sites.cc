#include "cluster/placement/sites.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "rules/dataflow.h"

namespace reachdb::cluster {
namespace {

// What decides the node of an atom's rows. Null stands for the first node.
const Expr* KeyOf(const Atom& atom, const KeyColumns& keys) {
  const std::optional<size_t> column = keys.at(atom.relation);
  return column ? &atom.arguments[*column] : nullptr;
}

bool IsSamePlace(const Expr* one, const Expr* other) {
  return one == other || (one != nullptr && other != nullptr && SameExpression(*one, *other));
}

// `fixed` is a column that may not decide a row's node.
Route RouteTo(const Expr* place, const Atom& atom, std::optional<size_t> fixed) {
  if (place == nullptr) return {Route::Kind::kToFirst};
  for (size_t column = 0; column < atom.arguments.size(); ++column) {
    if (column != fixed && IsSamePlace(&atom.arguments[column], place)) {
      return {Route::Kind::kByColumn, column};
    }
  }
  return {Route::Kind::kToAll};
}

template <typename FixedColumn>
Site SiteAt(const Expr* place, const Rule& rule, const KeyColumns& keys, const FixedColumn& fixed) {
  Site site = {.ships_head = !IsSamePlace(KeyOf(rule.head, keys), place)};
  for (const Literal& literal : rule.body) {
    std::optional<Route>& copy = site.copies.emplace_back();
    if (!literal.is_atom() || IsSamePlace(KeyOf(literal.atom, keys), place)) continue;
    copy = RouteTo(place, literal.atom, fixed(literal.atom));
  }
  return site;
}

// Sizes are not known, so these only rank the kinds of traffic. A copy of a base relation on every
// node is dearer than shipping a head, unless it saves a recursion from shipping its rows as well.
uint64_t CostOfCopy(Route route, bool is_recursive, Bulk bulk) {
  if (route.kind == Route::Kind::kByColumn) return is_recursive ? 20 : 1;
  if (bulk == Bulk::kSlight) return 1;
  if (is_recursive) return 1000;
  return bulk == Bulk::kBearable ? 10 : 100;
}

constexpr uint64_t kCostOfShippingHeads = 2;

}  // namespace

Site ChooseSite(const Rule& rule, const Program& program, const KeyColumns& keys,
                const std::set<std::string>& recursive, const BulkOf& bulk_of) {
  // A value that can improve would take its row from node to node.
  const auto fixed = [&](const Atom& atom) -> std::optional<size_t> {
    const std::optional<Best>& best = program.relations.at(atom.relation).best;
    if (!best || !recursive.contains(atom.relation)) return std::nullopt;
    return best->column;
  };
  Site cheapest;
  uint64_t least = std::numeric_limits<uint64_t>::max();
  const auto consider = [&](const Expr* place) {
    Site site = SiteAt(place, rule, keys, fixed);
    uint64_t cost = site.ships_head ? kCostOfShippingHeads : 0;
    for (size_t position = 0; position < rule.body.size(); ++position) {
      const std::string& relation = rule.body[position].atom.relation;
      if (const std::optional<Route>& copy = site.copies[position]) {
        cost += CostOfCopy(*copy, recursive.contains(relation), bulk_of(relation));
      }
    }
    if (cost >= least) return;
    least = cost;
    cheapest = std::move(site);
  };
  for (const Literal& literal : rule.body) {
    if (!literal.is_positive()) continue;
    consider(KeyOf(literal.atom, keys));
    for (size_t column = 0; const Expr& argument : literal.atom.arguments) {
      if (column++ != fixed(literal.atom) && IsNamedVariable(argument)) consider(&argument);
    }
  }
  return cheapest;
}

Site SiteOfHead(const Rule& rule, const KeyColumns& keys) {
  return SiteAt(KeyOf(rule.head, keys), rule, keys, [](const Atom&) { return std::nullopt; });
}

}  // namespace reachdb::cluster
