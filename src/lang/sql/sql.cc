#include "lang/sql/sql.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/sql/emitter.h"
#include "lang/sql/queries.h"
#include "lang/sql/script.h"
#include "lang/sql/tables.h"
#include "lang/sql/tidy.h"

namespace reachdb {
namespace sql {
namespace {

constexpr std::string_view kResultName = "result";

// Builds a Program one statement at a time.
class Translator {
 public:
  explicit Translator(const Surroundings& surroundings) : binder_(surroundings) {}

  Status Translate(const Statement& statement);
  Result<Program> Finish();

 private:
  Status CreateTable(const PgQuery__CreateStmt& statement);
  Status CreateView(const PgQuery__RangeVar& name, Nodes columns, const Node& select);
  Status CreatePlainView(const PgQuery__ViewStmt& statement);
  Status CreateMaterializedView(const PgQuery__CreateTableAsStmt& statement);
  Status CreateViewsOf(const PgQuery__WithClause& clause);
  Status CreateIndex(const PgQuery__IndexStmt& statement);
  Status Drop(const PgQuery__DropStmt& statement);
  Status BeginOrCommit(const Node& statement);
  Status SetResult(const Select& select);

  void DeclareTables();
  Result<View> Show(const Query& query, std::string name, Span span);
  View ViewOf(const Definition& definition) const;
  void PublishViews();

  Program program_;
  Binder binder_;
  Emitter emitter_{program_};
  std::optional<Span> result_span_;
  std::vector<View> result_parts_;  // The queries of the result's WITH.
};

// Makes a relation of each table that the catalog has gained.
void Translator::DeclareTables() {
  for (const CatalogEntry* table : binder_.TakeNewTables()) {
    Relation& relation = program_.relations[table->definition->name];
    for (const Field& field : table->definition->fields) {
      relation.columns.push_back({field.name, StoredAs(field.type), field.type == kBooleanType});
    }
    relation.key = table->key;
    std::ranges::sort(relation.key);
    relation.span = table->definition->span;
  }
}

Status Translator::CreateTable(const PgQuery__CreateStmt& statement) {
  REACHDB_ASSIGN(const CreatedTable table, BindCreateTable(statement, binder_));
  DeclareTables();
  for (const Violation& violation : table.violations) {
    REACHDB_ASSIGN(const std::string relation,
                   emitter_.Store(*violation.plan, {violation.fault}, {},
                                  {table.entry->definition->name, violation.span}));
    program_.relations.at(relation).is_constraint = true;
  }
  return {};
}

View Translator::ViewOf(const Definition& definition) const {
  return {.name = definition.name,
          .relation = emitter_.RelationOf(definition),
          .columns = NamesOf(definition.fields),
          .span = definition.span};
}

Result<View> Translator::Show(const Query& query, std::string name, Span span) {
  View view{.name = std::move(name),
            .columns = NamesOf(query.fields),
            .offset = query.offset,
            .limit = query.limit,
            .span = span};
  Variables columns = VariablesOf(query.fields);
  for (const Ordering& ordering : query.order) {
    const size_t column = std::ranges::find(columns, ordering.variable) - columns.begin();
    if (column == columns.size()) columns.push_back(ordering.variable);
    view.order.push_back({column, ordering.descending, ordering.nulls_first});
  }
  REACHDB_ASSIGN(view.relation,
                 emitter_.Store(*query.plan, columns, view.columns, {view.name, span}));
  return view;
}

Status Translator::CreateView(const PgQuery__RangeVar& name, Nodes columns, const Node& select) {
  if (select.node_case != PG_QUERY__NODE__NODE_SELECT_STMT) return binder_.locator.Refuse(select);
  Definition& definition = binder_.NewDefinition({.span = binder_.locator.At(name.location)});
  REACHDB_ASSIGN(definition.name, binder_.locator.NameOf(name));
  REACHDB_ASSIGN(Query query, BindQuery(*select.select_stmt, Scope{binder_}));
  REACHDB_TRY(Rename(query.fields, columns, definition.name, definition.span));
  const Result<Query> readable = AsSubquery(query, binder_);
  definition.fields = query.fields;
  definition.plan = readable.ok() ? readable->plan : query.plan;
  REACHDB_ASSIGN(CatalogEntry * entry, binder_.Add({.definition = &definition}));
  if (!readable.ok()) entry->unreadable = readable.error();
  DeclareTables();
  REACHDB_TRY(emitter_.Define({{&definition}}));

  View& view = program_.views.emplace_back(ViewOf(definition));
  if (!query.order.empty() || !readable.ok()) {
    REACHDB_ASSIGN(view, Show(query, definition.name, definition.span));
  }
  return {};
}

Status Translator::CreatePlainView(const PgQuery__ViewStmt& statement) {
  REACHDB_TRY(
      binder_.locator.RefuseOtherFields(statement.base, {"view", "aliases", "query", "replace"}));
  if (statement.replace != 0 && binder_.Has(statement.view->relname)) {
    return Unsupported(binder_.locator.At(statement.view->location), "replacing a view",
                       "remove its first definition");
  }
  return CreateView(*statement.view, {statement.aliases, statement.n_aliases}, *statement.query);
}

Status Translator::CreateMaterializedView(const PgQuery__CreateTableAsStmt& statement) {
  if (statement.objtype != PG_QUERY__OBJECT_TYPE__OBJECT_MATVIEW) {
    return Unsupported(binder_.locator.At(0), "CREATE TABLE AS",
                       "use CREATE VIEW, which also stays current");
  }
  const PgQuery__IntoClause& into = *statement.into;
  REACHDB_TRY(binder_.locator.RefuseOtherFields(into.base, {"rel", "col_names"}));
  if (statement.if_not_exists != 0 && binder_.Has(into.rel->relname)) return {};
  return CreateView(*into.rel, {into.col_names, into.n_col_names}, *statement.query);
}

// A WITH that no query follows makes a view of each of its queries.
Status Translator::CreateViewsOf(const PgQuery__WithClause& clause) {
  Scope scope{binder_};
  REACHDB_ASSIGN(const std::vector<DefinitionGroup> groups, BindWith(clause, scope));
  DeclareTables();
  std::map<const Definition*, CatalogEntry*> earlier;
  for (const DefinitionGroup& group : groups) {
    REACHDB_TRY(emitter_.Define(group));
    for (const Definition* member : group.members) {
      ForEachPlan(*member->plan, [&](const Plan& plan) {
        if (earlier.contains(plan.definition)) earlier.at(plan.definition)->is_read = true;
      });
    }
    for (const Definition* member : group.members) {
      REACHDB_ASSIGN(earlier[member], binder_.Add({.definition = member}));
      program_.views.push_back(ViewOf(*member));
    }
  }
  return {};
}

Status Translator::CreateIndex(const PgQuery__IndexStmt& statement) {
  const Span span = binder_.locator.At(0);
  if (statement.unique != 0)
    return Unsupported(span, "CREATE UNIQUE INDEX", "write UNIQUE in CREATE TABLE");
  binder_.Note(span, "CREATE INDEX does nothing", "the indexes that joins need are built for them");
  return {};
}

// Scripts often begin by dropping what they are about to create.
Status Translator::Drop(const PgQuery__DropStmt& statement) {
  const bool changes_nothing =
      statement.missing_ok != 0 &&
      std::ranges::all_of(Nodes(statement.objects, statement.n_objects), [&](const Node* name) {
        return name->node_case == PG_QUERY__NODE__NODE_LIST &&
               !binder_.Has(Words({name->list->items, name->list->n_items}).back());
      });
  if (changes_nothing) return {};
  return Unsupported(binder_.locator.At(0), "DROP", "remove the definition from the script");
}

// The whole script is one transaction already.
Status Translator::BeginOrCommit(const Node& statement) {
  if (statement.transaction_stmt->kind > PG_QUERY__TRANSACTION_STMT_KIND__TRANS_STMT_COMMIT) {
    return binder_.locator.Refuse(statement);
  }
  return binder_.locator.RefuseOtherFields(statement.transaction_stmt->base, {"kind"});
}

Status Translator::SetResult(const Select& select) {
  const Span span = binder_.locator.At(0);
  if (result_span_ && result_span_->source == span.source) {
    return Unsupported(span, "more than one query in a script",
                       "name each with CREATE VIEW, and choose with `-o NAME`");
  }
  result_span_ = span;
  program_.outputs.clear();
  result_parts_.clear();
  REACHDB_ASSIGN(const Query query, BindQuery(select, Scope{binder_}));
  DeclareTables();
  REACHDB_ASSIGN(program_.outputs.emplace_back(), Show(query, std::string(kResultName), span));
  for (const DefinitionGroup& group : query.plan->groups) {
    for (const Definition* member : group.members) result_parts_.push_back(ViewOf(*member));
  }
  return {};
}

Status Translator::Translate(const Statement& statement) {
  binder_.locator = Locator(statement.span);
  const Node& tree = statement.tree;
  switch (tree.node_case) {
    case PG_QUERY__NODE__NODE_SELECT_STMT:
      return statement.is_bare_with ? CreateViewsOf(*tree.select_stmt->with_clause)
                                    : SetResult(*tree.select_stmt);
    case PG_QUERY__NODE__NODE_CREATE_STMT:
      return CreateTable(*tree.create_stmt);
    case PG_QUERY__NODE__NODE_INSERT_STMT:
      return BindInsert(*tree.insert_stmt, binder_, program_.facts);
    case PG_QUERY__NODE__NODE_VIEW_STMT:
      return CreatePlainView(*tree.view_stmt);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
      return CreateMaterializedView(*tree.create_table_as_stmt);
    case PG_QUERY__NODE__NODE_INDEX_STMT:
      return CreateIndex(*tree.index_stmt);
    case PG_QUERY__NODE__NODE_DROP_STMT:
      return Drop(*tree.drop_stmt);
    case PG_QUERY__NODE__NODE_TRANSACTION_STMT:
      return BeginOrCommit(tree);
    default:
      return binder_.locator.Refuse(tree);
  }
}

// A relation that is exactly a view takes its name, so that plans and proofs read as the script
// does.
void Translator::PublishViews() {
  std::map<std::string, std::string> names;
  for (const View& view : program_.views) {
    Relation& relation = program_.relations.at(view.relation);
    if (!relation.hidden || relation.columns.size() != view.columns.size()) continue;
    if (!names.emplace(view.relation, view.name).second) continue;
    for (size_t i = 0; i < view.columns.size(); ++i) relation.columns[i].name = view.columns[i];
  }
  Publish(program_, names);
}

Result<Program> Translator::Finish() {
  DeclareTables();
  if (!result_span_) {
    for (const View& view : program_.views) {
      if (!binder_.catalog().at(Lowered(view.name)).is_read) program_.outputs.push_back(view);
    }
  } else if (binder_.Has(kResultName)) {
    return ErrorAt(
        *result_span_,
        fmt::format("the query's rows are called {}, as is a table or view", Quoted(kResultName)),
        "rename that one");
  } else {
    for (View& part : result_parts_) {
      const bool is_free = !binder_.Has(part.name) && !binder_.HasFile(part.name) &&
                           !SameName(part.name, kResultName);
      if (is_free && part.name.find('?') == std::string::npos)
        program_.views.push_back(std::move(part));
    }
    program_.views.push_back(program_.outputs[0]);
  }

  Nullability nullable;
  for (const auto& [lowered, entry] : binder_.catalog()) {
    for (size_t i = 0; i < entry.columns.size(); ++i) {
      nullable[entry.definition->name].push_back(entry.columns[i].nullable);
      // Updates may go beyond the types seen in a file, unless a division relies on them.
      ColumnType& type = program_.relations.at(entry.definition->name).columns[i].type;
      if (entry.from_file && !(type == ColumnType::kInteger && binder_.divides_integers))
        type = ColumnType::kAny;
    }
  }
  DropNeedlessNullHandling(program_, std::move(nullable));

  DropUnreadRelations(program_);
  PublishViews();
  program_.names_ignore_case = true;
  return std::move(program_);
}

}  // namespace
}  // namespace sql

Result<Program> ParseSql(std::shared_ptr<const Source> source, const Surroundings& surroundings) {
  return ParseSqlScripts({std::move(source)}, surroundings);
}

Result<Program> ParseSqlScripts(std::vector<std::shared_ptr<const Source>> scripts,
                                const Surroundings& surroundings) {
  sql::Translator translator(surroundings);
  for (const std::shared_ptr<const Source>& script : scripts) {
    REACHDB_TRY(sql::ForEachStatement(
        *script, [&](const sql::Statement& statement) { return translator.Translate(statement); }));
  }
  REACHDB_ASSIGN(Program program, translator.Finish());
  program.sources = std::move(scripts);
  return program;
}

}  // namespace reachdb
