#include "database/path_answers.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/hash_table.h"
#include "base/text.h"
#include "cluster/cluster.h"
#include "database/path_routes.h"
#include "lang/path/translation.h"

namespace reachdb::paths {
namespace {

bool NeedsRoutes(const Search& search) { return search.with_route || search.with_line; }

// Those of the rows of `at` that end the search.
std::vector<Row> KeysOfGoal(const Search& search) {
  std::vector<Row> keys;
  for (int64_t number = 0; const State& state : search.automaton.states) {
    if (state.accepts) keys.push_back({*search.goal, number});
    ++number;
  }
  return keys;
}

// Lays answers out in their columns.
class AnswerLayout {
 public:
  explicit AnswerLayout(const Search& search) : search_(&search) {}

  // `found` is a row of `at` or `answer`. The result lasts until the next call.
  const Row& Arrange(const Row& found, const Row& searched_route) {
    row_.clear();
    row_.push_back(found[0]);
    if (!search_->origin) row_.push_back(found[1]);
    if (search_->reversed) row_.push_back(*search_->origin);
    row_.push_back(found.back());
    if (!NeedsRoutes(*search_)) return row_;
    Row route = searched_route;
    if (search_->reversed) std::ranges::reverse(route);
    if (search_->with_route) row_.emplace_back(route);
    if (search_->with_line) row_.push_back(LineThrough(route));
    return row_;
  }

 private:
  Value LineThrough(const Row& route) {
    Value::List line;
    for (const Value& node : route) {
      if (const auto place = search_->places.find(node); place != search_->places.end()) {
        line.emplace_back(Value::List{place->second.longitude, place->second.latitude});
      } else if (!std::exchange(noted_gap_, true)) {
        search_->on_note(
            {"lines skip the nodes that have no coordinates, such as " + Quoted(ToText(node))});
      }
    }
    return Value(std::move(line));
  }

  const Search* search_;
  Row row_;
  bool noted_gap_ = false;
};

// A set of pairs of nodes. Ids that are close share a word of bits, so it tends to stay in cache.
class PairSet {
 public:
  // Whether the pair is new.
  bool Add(const Value& first, const Value& second) {
    const uint64_t code = Code(second);
    const uint64_t bit = uint64_t{1} << (code % kWordBits);
    uint64_t& word = words_[{Code(first), code / kWordBits}];
    return (std::exchange(word, word | bit) & bit) == 0;
  }

 private:
  static constexpr uint64_t kWordBits = 64;

  // Natural numbers stand for themselves, and other nodes are numbered down from the top.
  uint64_t Code(const Value& node) {
    if (node.is_integer() && node.integer() >= 0) return static_cast<uint64_t>(node.integer());
    return codes_.try_emplace(node, ~uint64_t{codes_.size()}).first->second;
  }

  HashMap<std::pair<uint64_t, uint64_t>, uint64_t> words_;
  HashMap<Value, uint64_t, ValueHash> codes_;
};

// Rows of `at` are expanded cheapest first, so the first to accept at a node is its answer.
class AnswerStream {
 public:
  AnswerStream(const Search& search, const std::function<bool(const Row&)>& visit)
      : search_(&search),
        visit_(&visit),
        node_column_(search.origin ? 0 : 1),
        may_repeat_(std::ranges::count_if(search.automaton.states, &State::accepts) > 1),
        layout_(search),
        routes_(search) {}

  // Whether to go on.
  bool Take(const Row& reached) {
    const Value& node = reached[node_column_];
    if (!search_->automaton.states[reached[node_column_ + 1].integer()].accepts) return true;
    if (search_->goal && node != *search_->goal) return true;
    const Value& origin = search_->origin ? *search_->origin : reached.front();
    if (may_repeat_ && !answered_.Add(origin, node)) return true;
    const Row route = NeedsRoutes(*search_) ? routes_.RouteTo(reached) : Row();
    return (*visit_)(layout_.Arrange(reached, route)) && !search_->goal;
  }

 private:
  const Search* search_;
  const std::function<bool(const Row&)>* visit_;
  size_t node_column_;
  bool may_repeat_;
  AnswerLayout layout_;
  RouteFinder routes_;
  PairSet answered_;
};

// Once changes are watched it keeps each route that it has shown, as a route can change while its
// cost does not, and stays as it is for as long as it remains a cheapest one.
class AnswerReader final : public OutputReader {
 public:
  explicit AnswerReader(std::shared_ptr<const Search> search)
      : search_(std::move(search)), arity_(search_->origin ? 2 : 3), layout_(*search_) {}

  void Scan(const Engine::RowVisitor& visit) const override {
    ForEachAnswer(
        [&](const Row& answer, const Row& route) { visit(layout_.Arrange(answer, route)); });
  }

  uint64_t Count() const override { return engine().Count(*search_->answer); }

  std::unique_ptr<OutputReader> Clone() const override {
    return std::make_unique<AnswerReader>(*this);
  }

  void Watch() override {
    if (shown_ || !NeedsRoutes(*search_)) return;
    std::map<Row, Row> shown;
    ForEachAnswer([&](const Row& answer, const Row& route) { shown.emplace(answer, route); });
    shown_ = std::move(shown);
  }

  void ScanChanges(const Engine::ChangeVisitor& visit) override {
    const auto report = [&](bool added, const Row& answer, const Row& route) {
      if (visit) visit(added, layout_.Arrange(answer, route));
    };
    if (shown_) return FollowRoutes(report);
    if (!visit) return;
    engine().ScanChanges(*search_->answer, arity_,
                         [&](bool added, const Row& answer) { report(added, answer, {}); });
  }

 private:
  using RouteVisitor = std::function<void(const Row& answer, const Row& route)>;
  using Reporter = std::function<void(bool added, const Row& answer, const Row& route)>;

  Engine& engine() const { return *search_->engine; }

  // Cheapest first.
  void ForEachAnswer(const RouteVisitor& visit) const {
    std::vector<Row> answers;
    engine().Scan(*search_->answer, arity_, [&](const Row& answer) { answers.push_back(answer); });
    std::ranges::sort(answers, [](const Row& left, const Row& right) {
      return left.back() == right.back() ? left < right : left.back() < right.back();
    });
    RouteFinder routes(*search_);
    for (const Row& answer : answers) {
      if (shown_) {
        visit(answer, shown_->at(answer));
      } else {
        visit(answer, NeedsRoutes(*search_) ? routes.RouteOf(answer) : Row());
      }
    }
  }

  void FollowRoutes(const Reporter& report) {
    std::vector<Row> gained;
    engine().ScanChanges(*search_->answer, arity_, [&](bool added, const Row& answer) {
      if (added) return gained.push_back(answer);
      report(false, answer, shown_->extract(answer).mapped());
    });
    RouteFinder routes(*search_);
    Reroute(routes, report);
    for (const Row& answer : gained)
      report(true, answer, (*shown_)[answer] = routes.RouteOf(answer));
  }

  // Cost: a transaction that removes an edge reads every shown route.
  void Reroute(RouteFinder& routes, const Reporter& report) {
    std::map<Value, std::set<Value>> cut;
    engine().ScanChanges(search_->edges, kLabelColumn, [&](bool added, const Row& edge) {
      if (added) return;
      cut[edge[kSourceColumn]].insert(edge[kTargetColumn]);
      cut[edge[kTargetColumn]].insert(edge[kSourceColumn]);
    });
    if (cut.empty()) return;
    const auto is_cut = [&](const Value& from, const Value& to) {
      const auto ends = cut.find(from);
      return ends != cut.end() && ends->second.contains(to);
    };
    for (auto& [answer, route] : *shown_) {
      if (std::ranges::adjacent_find(route, is_cut) == route.end()) continue;
      Row fresh = routes.RouteOf(answer);
      if (fresh == route) continue;
      report(false, answer, route);
      route = std::move(fresh);
      report(true, answer, route);
    }
  }

  std::shared_ptr<const Search> search_;
  size_t arity_;
  mutable AnswerLayout layout_;
  std::optional<std::map<Row, Row>> shown_;  // The route of each row of `answer`.
};

}  // namespace

Status StreamAnswers(const Search& search, const std::function<bool(const Row&)>& visit) {
  AnswerStream stream(search, visit);
  if (!search.automaton.states[kStartState].moves.empty()) {
    if (search.goal) SeekCheapest(*search.engine, search.at, KeysOfGoal(search));
    search.engine->WatchExpansion(search.at, [&](const Row& row) { return stream.Take(row); });
    return search.engine->Propagate();
  }
  // Only the empty path matches, so there is no recursion to watch, and every cost is 0.
  REACHDB_TRY(search.engine->Propagate());
  bool wanted = true;
  search.engine->Scan(search.at, search.origin ? 3 : 4,
                      [&](const Row& row) { wanted = wanted && stream.Take(row); });
  return {};
}

std::unique_ptr<OutputReader> MakeAnswerReader(std::shared_ptr<const Search> search) {
  return std::make_unique<AnswerReader>(std::move(search));
}

}  // namespace reachdb::paths
