#include "lang/datalog/schema.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/path_atoms.h"

namespace reachdb::datalog {
namespace {

Status CheckWidth(std::string_view name, size_t arity, Span span) {
  if (arity <= kMaxArity) return {};
  return ErrorAt(
      span, fmt::format("{} has {} columns, past the limit of {}", Quoted(name), arity, kMaxArity),
      "split it into relations that share a key");
}

Status AddChoices(const Declaration& declaration, Relation& relation) {
  for (const std::vector<Token>& domain : declaration.choices) {
    std::vector<size_t>& positions = relation.admission.choices.emplace_back();
    for (const Token& name : domain) {
      const auto column = std::ranges::find(relation.columns, name.text, &Column::name);
      if (column == relation.columns.end()) {
        return ErrorAt(name.span, fmt::format("{} has no column {}", Quoted(declaration.name.text),
                                              Quoted(name.text)));
      }
      positions.push_back(static_cast<size_t>(column - relation.columns.begin()));
    }
  }
  return {};
}

Status Declare(const Declaration& declaration, Schema& schema, Program& program) {
  const Token& name = declaration.name;
  if (schema.columns.contains(name.text)) return Repeated(name, "the relation");
  std::vector<ResolvedType>& types = schema.columns[name.text];
  Relation& relation = program.relations[std::string(name.text)];
  relation.span = name.span;
  for (const Attribute& attribute : declaration.attributes) {
    if (std::ranges::count(relation.columns, attribute.name.text, &Column::name) > 0) {
      return Repeated(attribute.name, "the column");
    }
    REACHDB_ASSIGN(types.emplace_back(),
                   schema.types.Named(attribute.type.text, attribute.type.span));
    relation.columns.push_back(
        {std::string(attribute.name.text), StoredAs(types.back().primitive)});
  }
  relation.shape = schema.types.ShapeOf(types);
  relation.is_equivalence = declaration.is_equivalence;
  if (relation.is_equivalence && (types.size() != 2 || types[0] != types[1])) {
    return ErrorAt(name.span, "an `eqrel` needs two columns of one type");
  }
  if (relation.is_equivalence && !declaration.choices.empty()) {
    return Unsupported(name.span, "`choice-domain` on an `eqrel`");
  }
  return AddChoices(declaration, relation);
}

// In the classic form the first mention of a relation declares it.
Status Mention(std::string_view name, size_t arity, Span span, Dialect dialect, Program& program) {
  if (dialect == Dialect::kClassic) {
    REACHDB_TRY(CheckWidth(name, arity, span));
    const auto [entry, is_new] = program.relations.try_emplace(std::string(name));
    if (is_new) entry->second = {.columns = std::vector<Column>(arity), .span = span};
  }
  return CheckUse(program, name, arity, span);
}

// Names the columns that have no name yet after the variables that `atom` has there.
void NameColumns(const Term& atom, Program& program) {
  const auto relation = program.relations.find(std::string(atom.text));
  if (relation == program.relations.end()) return;
  std::vector<Column>& columns = relation->second.columns;
  for (size_t i = 0; i < std::min(columns.size(), atom.children.size()); ++i) {
    const Term& argument = atom.children[i];
    const bool is_extreme =
        argument.is(Term::Kind::kFold) && argument.aggregate >= AggregateKind::kMin;
    const Term& named = is_extreme ? argument.children[0] : argument;
    const bool has_name =
        named.is(Term::Kind::kFold) ||
        (named.is(Term::Kind::kWord) && IsCapitalized(named.text) && !named.is_wildcard());
    if (has_name && columns[i].name.empty() &&
        std::ranges::count(columns, named.text, &Column::name) == 0) {
      columns[i].name = named.text;
    }
  }
}

void NameAllColumns(const Syntax& syntax, Program& program) {
  for (const Term& query : syntax.queries) NameColumns(query, program);
  for (const Clause& clause : syntax.clauses) {
    for (const Term& head : clause.heads) NameColumns(head, program);
  }
  for (auto& [name, relation] : program.relations) {
    for (size_t i = 0; i < relation.columns.size(); ++i) {
      if (relation.columns[i].name.empty())
        relation.columns[i].name = fmt::format("column{}", i + 1);
    }
  }
}

}  // namespace

Result<Schema> BuildSchema(const Syntax& syntax, Program& program) {
  Schema schema{.dialect = syntax.dialect()};
  REACHDB_ASSIGN(schema.types, TypeTable::Build(syntax.types));
  for (const Declaration& declaration : syntax.declarations) {
    REACHDB_TRY(Declare(declaration, schema, program));
  }
  for (const auto& [name, rows] : syntax.size_limits) {
    if (schema.dialect == Dialect::kClassic)
      return Unsupported(name.span, "`.limitsize` with no `.decl`");
    REACHDB_ASSIGN(Relation* const relation, FindRelation(program, name.text, name.span));
    if (relation->is_equivalence) return Unsupported(name.span, "`.limitsize` on an `eqrel`");
    relation->admission.enough = rows;
  }
  if (schema.dialect == Dialect::kSouffle) {
    REACHDB_TRY(DeclarePathRelations(syntax, schema, program));
  }
  for (const Fact& fact : syntax.facts) {
    REACHDB_TRY(Mention(fact.relation, fact.row.size(), fact.span, schema.dialect, program));
  }
  for (const Clause& clause : syntax.clauses) {
    for (const Term* atom : AtomsOf(clause, schema.dialect)) {
      REACHDB_TRY(Mention(atom->text, atom->children.size(), atom->span, schema.dialect, program));
    }
  }
  if (schema.dialect == Dialect::kClassic) NameAllColumns(syntax, program);
  return schema;
}

Result<Relation*> FindRelation(Program& program, std::string_view name, Span span) {
  const auto found = program.relations.find(std::string(name));
  if (found != program.relations.end()) return &found->second;
  std::vector<std::string> names;
  for (const auto& [known, relation] : program.relations) {
    if (!relation.hidden) names.push_back(known);
  }
  std::string hint = SuggestSimilar(name, names);
  if (hint.empty()) {
    hint = program.declares_inputs ? "a program with a `.decl` needs one for every relation"
                                   : "no rule or fact names it";
  }
  return ErrorAt({span.source, span.begin, std::min(span.end, span.begin + name.size())},
                 "unknown relation " + Quoted(name), hint);
}

Status CheckUse(Program& program, std::string_view name, size_t arity, Span span) {
  REACHDB_ASSIGN(const Relation* const relation, FindRelation(program, name, span));
  if (relation->columns.size() == arity) return {};
  const Place other = Locate(relation->span);
  return ErrorAt(
      span,
      fmt::format("{} has {}, but is given {}", Quoted(name),
                  Counted(relation->columns.size(), "column"), Counted(arity, "argument")),
      fmt::format("see {}:{}:{}; write `_` for a column that does not matter", other.file,
                  other.line, other.column));
}

}  // namespace reachdb::datalog
