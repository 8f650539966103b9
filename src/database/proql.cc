#include "reachdb/proql.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "database/questions.h"
#include "database/state.h"
#include "database/turn.h"
#include "lang/datalog/support_views.h"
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

template <typename Answer>
Result<Answer> AskProql(Database& database, std::string_view text,
                        Result<Answer> (*answer)(const proql::Query&, proql::Network&)) {
  const Turn turn(database);
  DatabaseState& state = DatabaseState::Of(database);
  const Source source{"query", std::string(text)};
  REACHDB_ASSIGN(proql::Query query, proql::ParseQuery(source));
  REACHDB_TRY(proql::CheckSemiring(query));
  REACHDB_TRY(SpellRelations(query, state.catalog().readable()));
  std::vector<std::string> relations = proql::StartingRelations(query);
  if (!relations.empty()) AddJointHeads(AsWritten(state), relations);
  std::ranges::sort(relations);
  relations.erase(std::ranges::unique(relations).begin(), relations.end());
  REACHDB_ASSIGN(const auto graph, GraphOf(database, relations));

  proql::Network network(*graph, SupportViewsOf(state));
  std::vector<std::string> mappings = network.mappings();
  for (const Rule& rule : AsWritten(state).rules) {
    if (!rule.label.empty()) mappings.push_back(rule.label);
  }
  REACHDB_TRY(proql::CheckNames(query, *graph, mappings));
  return answer(query, network);
}

}  // namespace

Result<ProqlAnswer> Proql(Database& database, std::string_view query) {
  return AskProql(database, query, proql::AnswerAsRows);
}

Result<std::string> Proql(Database& database, std::string_view query, ProqlFormat format) {
  if (format == ProqlFormat::kSql) return AskProql(database, query, proql::AnswerAsSql);
  return AskProql(database, query,
                  format == ProqlFormat::kJson ? proql::AnswerAsJson : proql::AnswerAsDot);
}

Result<std::string> ProvenanceAsSqlite(Database& database) {
  const Turn turn(database);
  REACHDB_ASSIGN(const auto graph, GraphOf(database));
  proql::Network network(*graph, {});
  return proql::ExportToSqlite(network);
}

}  // namespace reachdb
