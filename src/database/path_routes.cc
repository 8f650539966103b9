#include "database/path_routes.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_set>

#include "base/check.h"
#include "lang/path/translation.h"
#include "rules/operators.h"

namespace reachdb::paths {
namespace {

// By the rules' own arithmetic, so that rounding agrees.
bool AddsUpTo(const Value& cost, const Value& weight, const Value& total) {
  const Result<Value> sum = Apply(Expr::Call(Op::kAdd, {}), std::array{cost, weight});
  return sum.ok() && *sum == total;
}

}  // namespace

RouteFinder::RouteFinder(const Search& search)
    : search_(&search),
      node_column_(search.origin ? 0 : 1),
      key_columns_(node_column_ + 2),
      arrivals_(search.automaton.states.size()) {
  std::iota(key_columns_.begin(), key_columns_.end(), 0);
  for (uint32_t from = 0; from < arrivals_.size(); ++from) {
    for (const auto& [symbol, to] : search.automaton.states[from].moves) {
      arrivals_[to].push_back({symbol, from});
    }
  }
  for (std::vector<Move>& moves : arrivals_) std::ranges::sort(moves);
}

Row RouteFinder::RouteTo(Row reached) {
  Row route;
  for (size_t link = Trace(std::move(reached)); link != kNone; link = links_[link].previous) {
    route.push_back(links_[link].node);
  }
  std::ranges::reverse(route);
  return route;
}

Row RouteFinder::RouteOf(const Row& answer) {
  const States& states = search_->automaton.states;
  for (uint32_t state = 0;; ++state) {
    REACHDB_CHECK(state < states.size());
    if (!states[state].accepts) continue;
    std::optional<Row> reached = FindReached(answer, answer[node_column_], state);
    if (reached && reached->back() == answer.back()) return RouteTo(*std::move(reached));
  }
}

std::optional<Row> RouteFinder::FindReached(const Row& like, const Value& node,
                                            uint32_t state) const {
  Row key = {node, int64_t{state}};
  if (node_column_ > 0) key.insert(key.begin(), like.front());
  std::optional<Row> found;
  search_->engine->Select(search_->at, key_columns_, key, [&](const Row& row) { found = row; });
  return found;
}

// The rows from which one edge leads to `reached` at its cost.
std::vector<Row> RouteFinder::Predecessors(const Row& reached) const {
  const std::vector<Move>& arrivals = arrivals_[reached[node_column_ + 1].integer()];
  std::vector<Row> predecessors;
  for (const bool backward : {false, true}) {
    const auto that_way = [&](const Move& move) { return move.symbol.backward == backward; };
    if (std::ranges::none_of(arrivals, that_way)) continue;
    std::vector<Row> edges;
    search_->engine->Select(search_->edges, std::array{backward ? kSourceColumn : kTargetColumn},
                            std::span(reached).subspan(node_column_, 1),
                            [&](const Row& edge) { edges.push_back(edge); });
    for (const Row& edge : edges) {
      const Symbol symbol{search_->automaton.ClassOf(edge[kLabelColumn]), backward};
      const Value& node = edge[backward ? kTargetColumn : kSourceColumn];
      for (const Move& move : std::ranges::equal_range(arrivals, symbol, {}, &Move::symbol)) {
        std::optional<Row> before = FindReached(reached, node, move.to);
        if (before && AddsUpTo(before->back(), edge[kWeightColumn], reached.back())) {
          predecessors.push_back(*std::move(before));
        }
      }
    }
  }
  return predecessors;
}

bool RouteFinder::IsStart(const Row& reached) const {
  const Value& origin = search_->origin ? *search_->origin : reached.front();
  return reached[node_column_] == origin && reached[node_column_ + 1].integer() == kStartState;
}

// A predecessor that is cheaper, or already traced, is sure to lead to the start. One of the same
// cost may lead only round a cycle of free edges, so those are searched breadth first.
size_t RouteFinder::Trace(Row reached) {
  struct Visit {
    Row row;
    size_t next;  // In `trail`: towards `reached`.
  };
  std::unordered_set<Row, RowHash> seen = {reached};
  std::vector<Visit> trail;
  trail.push_back({std::move(reached), kNone});
  size_t current = 0;
  while (!traced_.contains(trail[current].row) && !IsStart(trail[current].row)) {
    size_t following = current + 1;
    for (Row& before : Predecessors(trail[current].row)) {
      if (!seen.insert(before).second) continue;
      const bool sure = before.back() < trail[current].row.back() || traced_.contains(before);
      trail.push_back({std::move(before), current});
      if (!sure) continue;
      following = trail.size() - 1;
      break;
    }
    REACHDB_CHECK(following < trail.size());
    current = following;
  }

  size_t link = kNone;
  for (; current != kNone; current = trail[current].next) {
    const Row& row = trail[current].row;
    const auto [entry, added] = traced_.emplace(row, links_.size());
    if (added) links_.push_back({row[node_column_], link});
    link = entry->second;
  }
  return link;
}

}  // namespace reachdb::paths
