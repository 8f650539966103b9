#include "database/questions.h"

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "database/state.h"
#include "database/turn.h"
#include "database/witnesses.h"
#include "formats/updates.h"
#include "provenance/engine_graph.h"
#include "provenance/explain.h"
#include "reachdb/provenance.h"

namespace reachdb {
namespace {

std::unique_ptr<provenance::EngineGraph> BeginQuestion(const Witness& witness) {
  witness.engine->Begin();
  return std::make_unique<provenance::EngineGraph>(witness.layout, *witness.engine);
}

// Whether `row` would be among those of the output `name` but for a LIMIT or an OFFSET, if at all.
bool IsOutsideWindow(const DatabaseState& state, const std::string& name, const Row& row) {
  const auto is_cut = [&](const View& view) {
    return view.name == name && (view.limit || view.offset > 0);
  };
  const Result<const OutputReader*> reader = state.FindOutput(name);
  if (!reader.ok() || std::ranges::none_of(state.compiled().core.outputs, is_cut)) return false;
  bool is_shown = false;
  (*reader)->Scan([&](const Row& shown) { is_shown |= shown == row; });
  return !is_shown;
}

// Where the present rows give no proof, the values that a minimum or maximum has beaten do.
Result<Explanation> ExplainHeld(DatabaseState& state, provenance::EngineGraph& graph,
                                provenance::Node node, const Tuple& fact) {
  REACHDB_ASSIGN(Explanation explanation, ExplainPresence(graph, node));
  if (explanation.holds()) return explanation;
  REACHDB_ASSIGN(provenance::Circularity circularity, ExplainCircularity(graph, node));
  const auto found = state.witnesses().WithEarlierValues(fact, std::move(circularity.keys));
  if (!found.ok()) return std::move(circularity.claim);
  const std::unique_ptr<provenance::EngineGraph> unfolded = BeginQuestion(*found->witness);
  if (const std::optional<provenance::Node> same = unfolded->Find(found->relation, fact.row)) {
    REACHDB_ASSIGN(explanation, ExplainPresence(*unfolded, *same));
  }
  return explanation.holds() ? std::move(explanation) : std::move(circularity.claim);
}

}  // namespace

Result<Tuple> Tuple::Parse(std::string_view text) {
  REACHDB_ASSIGN(Update update, ParseFact(text, "fact"));
  if (update.lifetime) return Error{"a question has no lifetime", "remove the `ttl`", update.place};
  return Tuple{std::move(update.relation), std::move(update.row), std::move(update.place)};
}

Result<std::unique_ptr<provenance::Graph>> GraphOf(Database& database,
                                                   std::span<const std::string> relations) {
  REACHDB_ASSIGN(const Witness* const witness,
                 DatabaseState::Of(database).witnesses().For(relations));
  return std::unique_ptr<provenance::Graph>(BeginQuestion(*witness));
}

Result<Explanation> Why(Database& database, const Tuple& fact) {
  return Turn::Ask(database, [&]() -> Result<Explanation> {
    DatabaseState& state = DatabaseState::Of(database);
    REACHDB_ASSIGN(const Witnesses::Found found, state.witnesses().For(fact));
    const std::unique_ptr<provenance::EngineGraph> graph = BeginQuestion(*found.witness);
    const std::string name = graph->relations()[found.relation].name;
    const std::optional<provenance::Node> node = graph->Find(found.relation, fact.row);
    Explanation explanation;
    if (!node) {
      REACHDB_ASSIGN(explanation, ExplainAbsence(*graph, found.relation, fact.row));
    } else if (IsOutsideWindow(state, name, fact.row)) {
      explanation.obstacle = "the query gives it, but its LIMIT or OFFSET leaves it out";
    } else {
      REACHDB_ASSIGN(explanation, ExplainHeld(state, *graph, *node, fact));
    }
    explanation.fact = {name, fact.row, fact.place};
    return explanation;
  });
}

}  // namespace reachdb
