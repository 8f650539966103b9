#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/hash_table.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/projection.h"
#include "provenance/proql/sweep.h"
#include "provenance/proql/terms.h"

namespace reachdb::proql {
namespace {

using BindingSet = HashSet<Binding>;

// The ways found so far to bind some variables.
struct Bindings {
  SlotSet bound = 0;
  std::vector<Binding> rows;
};

bool HasPath(const Term& term) {
  return term.kind == Term::Kind::kPath || std::ranges::any_of(term.operands, HasPath);
}

bool IsWithin(SlotSet part, SlotSet whole) { return (part & ~whole) == 0; }

// Sorted, so that what follows does not depend on a hash seed.
Bindings Collected(const BindingSet& rows, SlotSet bound) {
  Bindings table{bound, {rows.begin(), rows.end()}};
  std::ranges::sort(table.rows);
  return table;
}

// Joins the paths one after another. Each is swept once, and then walked only between the variables
// that something else still needs; a variable is dropped as soon as nothing does.
class Matcher {
 public:
  Matcher(const Query& query, Network& network) : query_(&query), network_(&network) {}

  Result<std::vector<Binding>> Match(SlotSet wanted) {
    std::vector<const Term*> last;  // They have paths, and so wait for all the variables.
    for (const Term& condition : query_->conditions) {
      if (HasPath(condition)) {
        last.push_back(&condition);
      } else {
        (std::has_single_bit(SlotsOf(condition)) ? unary_ : waiting_).push_back(&condition);
      }
    }
    std::vector<SlotSet> needed_after(query_->matches.size(), wanted);
    for (const Term* condition : last) needed_after.back() |= SlotsOf(*condition);
    for (size_t i = needed_after.size() - 1; i > 0; --i) {
      needed_after[i - 1] = needed_after[i] | SlotsOf(query_->matches[i]);
    }

    Bindings table{0, {Binding(query_->variables.size())}};
    for (size_t i = 0; i < query_->matches.size(); ++i) {
      REACHDB_TRY(Join(table, query_->matches[i], needed_after[i]));
    }
    last.insert(last.end(), waiting_.begin(), waiting_.end());
    waiting_.clear();
    REACHDB_TRY(Filter(table, last, wanted));
    return std::move(table.rows);
  }

 private:
  // From one stop with a variable to another. With no `from`, to all that the stop matched.
  struct Hop {
    std::optional<size_t> from;
    size_t to = 0;
    SlotSet needed = 0;  // By later hops and paths.
  };

  // What one hop adds to, and how.
  struct Extension {
    Slot slot = 0;
    bool was_bound = false;
    SlotSet kept = 0;
    std::vector<const Term*> conditions;
    BindingSet rows;
  };

  static Slot SlotAt(const Sweep& sweep, size_t stop) {
    return sweep.stops()[stop].position->variable.slot;
  }

  SlotSet SlotsAwaited() const {
    SlotSet slots = 0;
    for (const Term* condition : waiting_) slots |= SlotsOf(*condition);
    return slots;
  }

  Status Join(Bindings& table, const Path& path, SlotSet needed) {
    std::map<Slot, VertexSet> values;
    std::vector<Sweep::Stop> stops = StopsWithShortcuts(path, *network_);
    for (Sweep::Stop& stop : stops) {
      const Use& variable = stop.position->variable;
      if (!variable) continue;
      if (IsWithin(SetOf(variable.slot), table.bound)) {
        VertexSet& allowed = values[variable.slot];
        for (const Binding& row : table.rows) allowed.insert(row[variable.slot]);
        stop.allowed = &allowed;
        continue;
      }
      for (const Term* condition : unary_) {
        if (SlotsOf(*condition) == SetOf(variable.slot)) stop.conditions.push_back(condition);
      }
    }
    Sweep sweep(*query_, *network_, std::move(stops));
    REACHDB_TRY(sweep.Run());
    if (sweep.stops().front().matched.empty()) table.rows.clear();
    for (const Hop& hop : PlanHops(sweep, table.bound, needed))
      REACHDB_TRY(Take(hop, sweep, table));
    return {};
  }

  // Outwards from a variable that is already bound, if there is one.
  std::vector<Hop> PlanHops(const Sweep& sweep, SlotSet bound, SlotSet needed) const {
    std::vector<size_t> named;
    SlotSet seen = 0;
    SlotSet matters = bound | needed | SlotsAwaited();
    for (size_t stop = 0; stop < sweep.stops().size(); ++stop) {
      if (!sweep.stops()[stop].position->variable) continue;
      named.push_back(stop);
      matters |= seen & SetOf(SlotAt(sweep, stop));
      seen |= SetOf(SlotAt(sweep, stop));
    }
    const auto is_among = [&](size_t stop, SlotSet slots) {
      return IsWithin(SetOf(SlotAt(sweep, stop)), slots);
    };
    std::erase_if(named, [&](size_t stop) { return !is_among(stop, matters); });
    if (named.empty()) return {};

    size_t first = named.size() - 1;
    while (first > 0 && !is_among(named[first], bound)) --first;
    std::vector<Hop> hops = {{std::nullopt, named[first]}};
    for (size_t i = first; i > 0; --i) hops.push_back({named[i], named[i - 1]});
    for (size_t i = first + 1; i < named.size(); ++i) hops.push_back({named[i - 1], named[i]});
    for (size_t i = hops.size(); i-- > 0;) {
      hops[i].needed = needed;
      needed |= SetOf(SlotAt(sweep, hops[i].to)) |
                SetOf(SlotAt(sweep, hops[i].from.value_or(hops[i].to)));
    }
    return hops;
  }

  Status Take(const Hop& hop, const Sweep& sweep, Bindings& table) {
    const Slot slot = SlotAt(sweep, hop.to);
    const SlotSet bound = table.bound | SetOf(slot);
    Extension extension{.slot = slot, .was_bound = bound == table.bound};
    const auto is_ready = [&](const Term* term) { return IsWithin(SlotsOf(*term), bound); };
    std::ranges::copy_if(waiting_, std::back_inserter(extension.conditions), is_ready);
    std::erase_if(waiting_, is_ready);
    extension.kept = bound & (hop.needed | SlotsAwaited());
    REACHDB_TRY(hop.from ? Walk(table, sweep, *hop.from, hop.to, extension)
                         : Pair(table, sweep.stops()[hop.to].matched, extension));
    table = Collected(extension.rows, extension.kept);
    return {};
  }

  // Rows that differ only in what is about to be dropped share one search, and so do neighbours
  // that start from the same vertices.
  Status Walk(const Bindings& table, const Sweep& sweep, size_t from, size_t to,
              Extension& extension) {
    SlotSet read = extension.kept | SetOf(extension.slot);
    for (const Term* condition : extension.conditions) read |= SlotsOf(*condition);
    std::map<Binding, std::vector<Vertex>> starts;
    for (const Binding& row : table.rows) {
      const Vertex start = row[SlotAt(sweep, from)];
      starts[Restricted(row, read)].push_back(start);
    }
    std::map<std::vector<Vertex>, std::vector<const Binding*>> searches;
    for (auto& [row, vertices] : starts) searches[std::move(vertices)].push_back(&row);
    for (const auto& [vertices, rows] : searches) {
      REACHDB_ASSIGN(const VertexSet ends,
                     sweep.Follow({vertices.begin(), vertices.end()}, from, to));
      for (const Binding* row : rows) REACHDB_TRY(Extend(*row, ends, extension));
    }
    return {};
  }

  // With no path between them, rows meet vertices by way of an equality if there is one.
  Status Pair(const Bindings& table, const VertexSet& vertices, Extension& extension) {
    const auto [known, fresh] = EqualitySides(table.bound, extension);
    if (known == nullptr) {
      for (const Binding& row : table.rows) REACHDB_TRY(Extend(row, vertices, extension));
      return {};
    }
    std::map<Value, VertexSet> by_value;
    Binding probe(query_->variables.size());
    for (const Vertex vertex : vertices) {
      probe[extension.slot] = vertex;
      REACHDB_ASSIGN(const Value value, ValueOf(*fresh, {query_, network_, probe}));
      if (!value.is_null()) by_value[value].insert(vertex);
    }
    for (const Binding& row : table.rows) {
      REACHDB_ASSIGN(const Value value, ValueOf(*known, {query_, network_, row}));
      const auto found = by_value.find(value);
      if (found != by_value.end()) REACHDB_TRY(Extend(row, found->second, extension));
    }
    return {};
  }

  // Those of a condition `known = fresh`, where only `fresh` has the new variable. Neither is a
  // call, which might fault on a row that another condition rules out.
  static std::pair<const Term*, const Term*> EqualitySides(SlotSet bound,
                                                           const Extension& extension) {
    for (const Term* condition : extension.conditions) {
      if (extension.was_bound || !condition->is_call(Op::kEqual)) continue;
      for (const size_t side : {0U, 1U}) {
        const Term& known = condition->operands[side];
        const Term& fresh = condition->operands[1 - side];
        if (known.variable && fresh.variable && IsWithin(SlotsOf(known), bound) &&
            fresh.variable.slot == extension.slot) {
          return {&known, &fresh};
        }
      }
    }
    return {};
  }

  Status Extend(Binding row, const VertexSet& vertices, Extension& extension) {
    if (extension.was_bound) {
      return vertices.contains(row[extension.slot]) ? Add(row, extension) : Status();
    }
    for (const Vertex vertex : vertices) {
      row[extension.slot] = vertex;
      REACHDB_TRY(Add(row, extension));
    }
    return {};
  }

  Status Add(const Binding& row, Extension& extension) {
    REACHDB_TRY(network_->graph().Spend(1));
    const auto has_match = [this, &row](const Term& term) {
      const Bindings& matches = matches_.at(&term);
      return std::ranges::binary_search(matches.rows, Restricted(row, matches.bound));
    };
    for (const Term* condition : extension.conditions) {
      REACHDB_ASSIGN(const bool holds, Holds(*condition, {query_, network_, row, {}, has_match}));
      if (!holds) return {};
    }
    extension.rows.insert(Restricted(row, extension.kept));
    if (extension.rows.size() <= kMaxBindings) return {};
    return Error{fmt::format("the query has more bindings than the limit of {}", kMaxBindings),
                 "name relations in its paths, or narrow its variables with WHERE"};
  }

  // Each path within `conditions` is joined once with all the rows.
  Status Filter(Bindings& table, const std::vector<const Term*>& conditions, SlotSet wanted) {
    std::vector<const Term*> paths;
    for (const Term* condition : conditions) {
      ForEachPart(*condition, [&](const Term& term) {
        if (term.kind == Term::Kind::kPath) paths.push_back(&term);
      });
    }
    for (const Term* term : paths) {
      Bindings& matches = matches_[term];
      matches.bound = table.bound & SlotsOf(*term);
      BindingSet rows;
      for (const Binding& row : table.rows) rows.insert(Restricted(row, matches.bound));
      matches = Collected(rows, matches.bound);
      REACHDB_TRY(Join(matches, term->path, matches.bound));
    }
    Extension extension{.kept = wanted, .conditions = conditions};
    for (const Binding& row : table.rows) REACHDB_TRY(Add(row, extension));
    table = Collected(extension.rows, wanted);
    return {};
  }

  const Query* query_;
  Network* network_;
  std::vector<const Term*> unary_;    // Conditions on one variable, which the sweeps test.
  std::vector<const Term*> waiting_;  // Others without paths, until their variables are bound.
  std::map<const Term*, Bindings> matches_;  // For each path within a condition.
};

}  // namespace

Binding Restricted(Binding binding, SlotSet kept) {
  for (Slot slot = 0; slot < binding.size(); ++slot) {
    if ((kept & SetOf(slot)) == 0) binding[slot] = 0;
  }
  return binding;
}

Result<std::vector<Binding>> MatchQuery(const Query& query, Network& network, SlotSet wanted) {
  return Matcher(query, network).Match(wanted);
}

}  // namespace reachdb::proql
