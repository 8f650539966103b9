#include "lang/datalog/schema.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/goals.h"
#include "lang/datalog/path_atoms.h"

namespace reachdb::datalog {
namespace {

Error Repeated(const Token& name, std::string_view what) {
  return ErrorAt(name.span, fmt::format("{} {} is declared twice", what, Quoted(name.text)),
                 "remove or rename one of them");
}

// Types may be declared in any order: each is resolved once its first base is.
Status ResolveTypes(const std::vector<TypeDeclaration>& declarations, Schema& schema) {
  std::vector<std::string_view> resolved = {"number", "unsigned", "float", "symbol"};
  for (size_t i = 0; i < resolved.size(); ++i) schema.types[resolved[i]] = static_cast<Type>(i);
  std::set<std::string_view> declared(resolved.begin(), resolved.end());
  std::map<std::string_view, std::vector<std::string_view>> built_on;
  for (const TypeDeclaration& type : declarations) {
    if (!declared.insert(type.name.text).second) return Repeated(type.name, "the type");
    built_on[type.bases[0].text].push_back(type.name.text);
  }
  for (size_t next = 0; next < resolved.size(); ++next) {
    const Type primitive = schema.types.at(resolved[next]);
    for (const std::string_view name : built_on[resolved[next]]) {
      schema.types[name] = primitive;
      resolved.push_back(name);
    }
  }
  for (const TypeDeclaration& type : declarations) {
    for (const Token& base : type.bases) {
      if (!declared.contains(base.text)) return schema.TypeNamed(base.text, base.span).error();
    }
  }
  return {};
}

Status CheckBases(const TypeDeclaration& type, const Schema& schema) {
  for (const Token& base : type.bases) {
    if (!schema.types.contains(base.text)) {
      return ErrorAt(base.span, fmt::format("the type {} rests on a cycle", Quoted(type.name.text)),
                     "base it on number, unsigned, float or symbol");
    }
    if (schema.types.at(base.text) != schema.types.at(type.name.text)) {
      return ErrorAt(base.span,
                     fmt::format("the union {} mixes primitive types", Quoted(type.name.text)),
                     "all its members must rest on the same one");
    }
  }
  return {};
}

ColumnType StoredAs(Type type) {
  if (type == Type::kSymbol) return ColumnType::kString;
  return type == Type::kFloat ? ColumnType::kNumber : ColumnType::kInteger;
}

Status CheckWidth(std::string_view name, size_t arity, Span span) {
  if (arity <= kMaxArity) return {};
  return ErrorAt(
      span, fmt::format("{} has {} columns, past the limit of {}", Quoted(name), arity, kMaxArity),
      "split it into relations that share a key");
}

Status Declare(const Declaration& declaration, Schema& schema, Program& program) {
  const Token& name = declaration.name;
  if (schema.columns.contains(name.text)) return Repeated(name, "the relation");
  std::vector<Type>& types = schema.columns[name.text];
  Relation& relation = program.relations[std::string(name.text)];
  relation.span = name.span;
  for (const Declaration::Attribute& attribute : declaration.attributes) {
    if (std::ranges::count(relation.columns, attribute.name.text, &Column::name) > 0) {
      return Repeated(attribute.name, "the column");
    }
    REACHDB_ASSIGN(types.emplace_back(),
                   schema.TypeNamed(attribute.type.text, attribute.type.span));
    relation.columns.push_back({std::string(attribute.name.text), StoredAs(types.back())});
  }
  return {};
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

Result<Type> Schema::TypeNamed(std::string_view name, Span span) const {
  if (const auto found = types.find(name); found != types.end()) return found->second;
  std::vector<std::string> names;
  for (const auto& [known, type] : types) names.emplace_back(known);
  const std::string suggestion = SuggestSimilar(name, names);
  return ErrorAt(span, "unknown type " + Quoted(name),
                 suggestion.empty() ? "the primitive types are number, unsigned, float and symbol"
                                    : suggestion);
}

Result<Schema> BuildSchema(const Syntax& syntax, Program& program) {
  Schema schema{.dialect = syntax.dialect()};
  REACHDB_TRY(ResolveTypes(syntax.types, schema));
  for (const TypeDeclaration& type : syntax.types) REACHDB_TRY(CheckBases(type, schema));
  for (const Declaration& declaration : syntax.declarations) {
    REACHDB_TRY(Declare(declaration, schema, program));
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
  return ErrorAt({span.source, span.begin, span.begin + name.size()},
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
