#include "lang/datalog/datalog.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/clauses.h"
#include "lang/datalog/ndlog.h"
#include "lang/datalog/outputs.h"
#include "lang/datalog/parser.h"
#include "lang/datalog/path_atoms.h"
#include "lang/datalog/schema.h"
#include "lang/datalog/slips.h"
#include "lang/datalog/souffle/patterns.h"
#include "lang/datalog/support_views.h"

namespace reachdb {
namespace datalog {
namespace {

Status CheckSouffleSpelling(const Syntax& syntax) {
  if (syntax.address) {
    return ErrorAt(*syntax.address, "a program with a `.decl` cannot have `@` addresses",
                   "NDlog declares no relations: remove one or the other");
  }
  if (syntax.hash_comment) {
    return ErrorAt(*syntax.hash_comment, "`#` starts no comment in a program with a `.decl`",
                   "write `//`");
  }
  if (syntax.bare_string_in_fact) {
    return ErrorAt(*syntax.bare_string_in_fact, "a fact cannot hold a variable",
                   "in a program with a `.decl`, put a symbol in double quotes");
  }
  return {};
}

// In Soufflé's dialect a relation with rules is purely derived, unless the text gives it facts.
void CloseDerivedRelations(Program& program) {
  for (const Rule& rule : program.rules) {
    if (!rule.removes) program.relations.at(rule.head.relation).accepts_facts = false;
  }
  for (const Fact& fact : program.facts) program.relations.at(fact.relation).accepts_facts = true;
}

// Without declarations, `.input` only says that the relation is stored: its file is optional.
Status AddInputs(const Syntax& syntax, Program& program) {
  std::set<std::string_view> seen;
  for (const InputOutput& input : syntax.input_outputs) {
    if (input.kind != InputOutput::Kind::kInput) continue;
    REACHDB_ASSIGN(Relation* const relation,
                   FindRelation(program, input.relation.text, input.relation.span));
    relation->accepts_facts = true;
    relation->requires_file = program.declares_inputs || !input.file.name.empty();
    FileSpec file = input.file;
    if (input.is_sqlite && file.table.empty()) file.table = input.relation.text;
    if (input.is_sqlite && file.name.empty())
      file.name = fmt::format("{}.sqlite", input.relation.text);
    const bool is_first = seen.insert(input.relation.text).second;
    if (is_first || (file.name == relation->file.name && file.table == relation->file.table)) {
      relation->file = std::move(file);
    } else {
      relation->requires_file = true;
      relation->more_files.push_back(std::move(file));
    }
  }
  return {};
}

// A query may be the only mention of a relation that has rows from elsewhere.
Status DeclareQueried(const Syntax& syntax, const Surroundings& surroundings, Program& program) {
  for (const Term& query : syntax.queries) {
    const std::string name(query.text);
    const bool is_loaded = std::ranges::count(surroundings.loaded_relations, name) > 0;
    if (program.relations.contains(name)) continue;
    if (!is_loaded) {
      std::string hint = SuggestSimilar(name, surroundings.loaded_relations);
      if (hint.empty()) continue;
      return ErrorAt({query.span.source, query.span.begin, query.span.begin + name.size()},
                     "unknown relation " + Quoted(name), std::move(hint));
    }
    REACHDB_ASSIGN(const std::vector<Column> loaded, surroundings.columns_of(name));
    Relation& relation = program.relations[name] = {.span = query.span};
    for (const Column& column : loaded) {
      const std::string number = "column" + std::to_string(relation.columns.size() + 1);
      relation.columns.push_back({column.name.empty() ? number : column.name});
    }
  }
  return {};
}

Result<Program> Translate(Syntax syntax, const Surroundings& surroundings) {
  const bool is_souffle = syntax.dialect() == Dialect::kSouffle;
  if (is_souffle) REACHDB_TRY(CheckSouffleSpelling(syntax));
  Program program{.sources = syntax.sources};
  program.declares_inputs = is_souffle;
  REACHDB_ASSIGN(const Schema schema, BuildSchema(syntax, program));
  if (!is_souffle) REACHDB_TRY(DeclareEdgeRelations(syntax, surroundings, program));
  if (!is_souffle) REACHDB_TRY(DeclareQueried(syntax, surroundings, program));
  if (syntax.address) {
    REACHDB_TRY(CheckNetworkConstraints(syntax));
    MarkAddresses(syntax, program);
  }
  REACHDB_TRY(AddClauses(syntax.clauses, std::move(syntax.facts), schema, program));
  NoteMalformedPatterns(program, surroundings);
  if (is_souffle) CloseDerivedRelations(program);
  REACHDB_TRY(AddInputs(syntax, program));
  REACHDB_TRY(ApplyMaterializations(syntax, surroundings, program));
  if (!is_souffle) REACHDB_TRY(LookForSlips(syntax, program, surroundings));
  REACHDB_TRY(ExpandPaths(syntax, program));
  REACHDB_TRY(AddOutputs(syntax, schema, program));
  REACHDB_TRY(AddSupportViews(syntax, program));
  return program;
}

}  // namespace
}  // namespace datalog

Result<Program> ParseDatalog(std::shared_ptr<const Source> source,
                             const Surroundings& surroundings) {
  REACHDB_ASSIGN(datalog::Syntax syntax, datalog::Parse(std::move(source), surroundings));
  return datalog::Translate(std::move(syntax), surroundings);
}

}  // namespace reachdb
