#include "reachdb/path.h"

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "base/values.h"
#include "database/keeper.h"
#include "database/path_answers.h"
#include "database/path_edges.h"
#include "database/path_search.h"
#include "lang/path/translation.h"

namespace reachdb {
namespace {

// A closure must spell the weight exactly, which is easy to miss when it has many digits.
void NoteNearMiss(const paths::Search& search, const Update& closure) {
  const Row& wanted = closure.row;
  std::optional<Row> similar;
  bool present = false;
  search.engine->Select(search.edges, std::array{paths::kSourceColumn}, std::span(wanted).first(1),
                        [&](const Row& edge) {
                          present = present || edge == wanted;
                          if (std::equal(edge.begin(), edge.end() - 1, wanted.begin()))
                            similar = edge;
                        });
  if (present || !similar) return;
  search.on_note({"no edge has exactly this weight, so nothing is removed",
                  "there is " + FactText(closure.relation, *similar), closure.place});
}

// `update` has the columns of an edge.
Status CheckEdgeUpdate(const paths::Search& search, const Update& update) {
  if (update.kind == Update::Kind::kDelete) {
    NoteNearMiss(search, update);
    return {};
  }
  if (update.row[paths::kSourceColumn].is_null() || update.row[paths::kTargetColumn].is_null()) {
    return Error{"the end of an edge cannot be null"};
  }
  return paths::CheckWeight(update.row[paths::kWeightColumn]);
}

}  // namespace

std::vector<std::string> PathQuery::Columns() const {
  std::vector<std::string> columns = {"node", "cost"};
  if (from.empty()) columns = {"source", "target", "cost"};
  if (with_route) columns.emplace_back("route");
  if (with_line) columns.emplace_back("line");
  return columns;
}

Result<Statistics> FindPaths(const PathQuery& query, const Options& options,
                             const std::function<bool(const Row& answer)>& visit) {
  return WithinMemory([&]() -> Result<Statistics> {
    REACHDB_ASSIGN(const paths::PreparedSearch prepared, paths::Prepare(query, options, false));
    REACHDB_TRY(paths::StreamAnswers(prepared.search, visit));
    return prepared.state->statistics();
  });
}

Result<Database> OpenPaths(const PathQuery& query, const Options& options) {
  return WithinMemory([&]() -> Result<Database> {
    if (!options.directory.empty()) {
      return Error{"a path query cannot be stored", "write it as a rule with a path atom"};
    }
    REACHDB_ASSIGN(paths::PreparedSearch prepared, paths::Prepare(query, options, true));
    DatabaseState& state = *prepared.state;
    REACHDB_TRY(state.Compute());
    const auto search = std::make_shared<const paths::Search>(std::move(prepared.search));
    state.GuardUpdates([search](const Update& update) { return CheckEdgeUpdate(*search, update); });
    state.ShowOnly({.name = "path", .columns = query.Columns(), .ordered = true},
                   paths::MakeAnswerReader(search));
    return Keeper::Wrap(std::move(prepared.state), options);
  });
}

Result<std::string> PlanPaths(const PathQuery& query, const Options& options) {
  return WithinMemory([&]() -> Result<std::string> {
    REACHDB_ASSIGN(const paths::PreparedSearch prepared, paths::Prepare(query, options, true));
    return "automaton:\n" + ListStates(prepared.search.automaton) + "\n" +
           prepared.state->Explain();
  });
}

}  // namespace reachdb
