#pragma once

#include <memory>
#include <optional>

#include "database/path_places.h"
#include "database/state.h"
#include "lang/path/automaton.h"
#include "reachdb/path.h"

namespace reachdb::paths {

// How a query is being answered. With `to` but no `from`, the search runs backwards from `to`.
struct Search {
  Automaton automaton;
  bool reversed = false;
  std::optional<Value> origin;  // Unset: every node, and rows of `at` and `answer` begin with it.
  std::optional<Value> goal;    // The only node that is an answer.
  bool with_route = false;
  bool with_line = false;
  Places places;  // Read only if they are needed.
  NoteSink on_note;

  // The relations of lang/path/translation.h.
  Engine* engine = nullptr;
  RelationId edges = 0;
  RelationId at = 0;
  std::optional<RelationId> answer;
};

// A database that holds the graph and the ends of the search, and has yet to Compute.
struct PreparedSearch {
  std::unique_ptr<DatabaseState> state;
  Search search;
};

// Without `live` there is no relation `answer`: the caller is to watch `at` grow.
Result<PreparedSearch> Prepare(const PathQuery& query, const Options& options, bool live);

}  // namespace reachdb::paths
