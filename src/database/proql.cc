#include "reachdb/proql.h"

#include <algorithm>
#include <memory>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "database/chances.h"
#include "database/questions.h"
#include "database/state.h"
#include "database/turn.h"
#include "lang/datalog/support_views.h"
#include "provenance/logic/reliance.h"
#include "provenance/proql/answers.h"
#include "provenance/proql/names.h"
#include "provenance/proql/relational.h"
#include "provenance/proql/semirings.h"

namespace reachdb {
namespace {

const Program& AsWritten(const DatabaseState& state) {
  return *state.compiled().stages.front().program;
}

// Gives each relation in `query` the program's own spelling.
Status SpellRelations(proql::Query& query, const Names& known) {
  for (proql::Name* name : proql::RelationNames(query)) {
    const std::optional<size_t> number = known.Find(name->text);
    if (!number) {
      return ErrorAt(name->span, "the program has no relation " + Quoted(name->text),
                     known.Suggest(name->text, "its relations are"));
    }
    name->text = known[*number];
  }
  return {};
}

// A derivation comes with all its targets, so the graph needs all the heads of its mapping.
void AddJointHeads(const Program& program, std::vector<std::string>& relations) {
  const Rule* last = nullptr;
  for (const Rule& rule : program.rules) {
    if (program.relations.at(rule.head.relation).hidden) continue;
    if (last != nullptr && last->span.source == rule.span.source &&
        last->span.begin == rule.span.begin && last->head.relation != rule.head.relation) {
      relations.insert(relations.end(), {last->head.relation, rule.head.relation});
    }
    last = &rule;
  }
}

// They are read from the live engine, which has kept them current.
std::vector<proql::SupportView> SupportViewsOf(DatabaseState& state) {
  std::vector<proql::SupportView> views;
  for (const auto& [name, relation] : state.compiled().core.relations) {
    std::vector<std::string> mappings = datalog::MappingsOfSupportView(name);
    if (mappings.empty()) continue;
    const auto sources = [&engine = state.engine(), id = state.engine().Find(name)](
                             const std::string& target, Row row,
                             const proql::SupportView::Visitor& visit) {
      row.insert(row.begin(), target);
      const size_t column = 0;
      const Value key(std::move(row));
      engine.Select(id, {&column, 1}, {&key, 1}, [&](const Row& ends) {
        const Value::List& source = ends[1].list();
        visit(source[0].string(), {source.begin() + 1, source.end()});
      });
    };
    views.push_back({std::move(mappings), sources});
  }
  return views;
}

// `witness` is the one behind the query's graph.
proql::TrueChances TrueChancesIn(DatabaseState& state, const Witness& witness) {
  return [&](uint32_t relation, std::vector<Row> rows,
             const proql::LeafChance& chance) -> Result<std::optional<std::vector<double>>> {
    const provenance::RelationInfo& info = witness.layout.relations()[relation];
    std::set<RelationId> bases;
    for (const auto& [name, base] : witness.compiled->bases)
      bases.insert(witness.engine->Find(base));
    if (info.is_helper || !info.omitted.empty()) return {std::nullopt};
    const bool is_told = AssessReliance(witness.layout, *witness.engine, relation, bases).exact;
    // Compiling a question for each of many relations is only worth it where it is needed.
    if (is_told && !witness.layout.stored(witness.layout.shown(relation).forms[0]).recursive) {
      return {std::nullopt};
    }
    REACHDB_ASSIGN(const auto question, ChanceQuestion::About(state, info.name, std::move(rows)));
    if (is_told && !question.doubles()) return {std::nullopt};
    REACHDB_ASSIGN(auto found, question.Answer(chance));
    if (found || is_told) return found;
    return Error{
        "what " + Quoted(info.name) + " rests on is too entangled for an exact probability",
        "`reachdb probability` gives bounds by sampling"};
  };
}

template <typename Answer>
Result<Answer> AskProql(
    Database& database, std::string_view text,
    const std::function<Result<Answer>(const proql::Query&, proql::Network&)>& answer) {
  DatabaseState& state = DatabaseState::Of(database);
  const Source source{"query", std::string(text)};
  REACHDB_ASSIGN(proql::Query query, proql::ParseQuery(source));
  REACHDB_TRY(proql::CheckSemiring(query));
  REACHDB_TRY(SpellRelations(query, state.catalog().readable()));
  std::vector<std::string> relations = proql::StartingRelations(query);
  if (!relations.empty()) AddJointHeads(AsWritten(state), relations);
  std::ranges::sort(relations);
  relations.erase(std::ranges::unique(relations).begin(), relations.end());
  REACHDB_ASSIGN(const Witness* const witness, state.witnesses().For(relations));
  REACHDB_ASSIGN(const auto graph, GraphOf(database, relations));

  proql::Network network(*graph, SupportViewsOf(state), TrueChancesIn(state, *witness));
  std::vector<std::string> mappings = network.mappings();
  for (const Rule& rule : AsWritten(state).rules) {
    if (!rule.label.empty()) mappings.push_back(rule.label);
  }
  REACHDB_TRY(proql::CheckNames(query, *graph, mappings));
  return answer(query, network);
}

Result<proql::MappingTables> TablesOfExport(Database& database) {
  REACHDB_ASSIGN(const auto graph, GraphOf(database));
  proql::Network network(*graph, {});
  return proql::MeasureMappings(network);
}

}  // namespace

Result<ProqlAnswer> Proql(Database& database, std::string_view query) {
  return Turn::Ask(database,
                   [&] { return AskProql<ProqlAnswer>(database, query, proql::AnswerAsRows); });
}

Result<std::string> Proql(Database& database, std::string_view query, ProqlFormat format) {
  return Turn::Ask(database, [&]() -> Result<std::string> {
    if (format != ProqlFormat::kSql) {
      return AskProql<std::string>(
          database, query, format == ProqlFormat::kJson ? proql::AnswerAsJson : proql::AnswerAsDot);
    }
    REACHDB_ASSIGN(const proql::MappingTables tables, TablesOfExport(database));
    return AskProql<std::string>(database, query,
                                 [&](const proql::Query& parsed, proql::Network& network) {
                                   return proql::AnswerAsSql(parsed, network, tables);
                                 });
  });
}

Result<std::string> ProvenanceAsSqlite(Database& database) {
  return Turn::Ask(database, [&]() -> Result<std::string> {
    REACHDB_ASSIGN(const auto graph, GraphOf(database));
    proql::Network network(*graph, {});
    return proql::ExportToSqlite(network);
  });
}

}  // namespace reachdb
