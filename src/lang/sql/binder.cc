#include "lang/sql/binder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"

namespace reachdb::sql {
namespace {

// Adds the size of `expr` to `terms`, and returns its depth.
size_t Measure(const Expr& expr, size_t& terms) {
  constexpr size_t kBytesPerTerm = sizeof(Expr);
  ++terms;
  if (expr.constant.is_string()) terms += expr.constant.string().size() / kBytesPerTerm;
  if (expr.constant.is_list()) terms += expr.constant.list().size() * sizeof(Value) / kBytesPerTerm;
  size_t depth = 0;
  for (const Expr& argument : expr.arguments) depth = std::max(depth, Measure(argument, terms));
  return depth + 1;
}

std::string SuggestField(const Fields& fields, std::string_view name) {
  std::vector<std::string> names;
  for (const Field& field : fields) names.push_back(field.name);
  return SuggestSimilar(name, names);
}

Error UnknownColumn(const Scope& innermost, const std::string& name, Span span) {
  std::string hint;
  for (const Scope* scope = &innermost; scope != nullptr && hint.empty(); scope = scope->outer) {
    hint = SuggestField(scope->fields, name);
  }
  if (hint.empty() && span.source->text[span.begin] == '"') hint = "text takes 'single quotes'";
  if (hint.empty())
    hint = fmt::format("if it is a constant, give it with `--param {}=VALUE`", name);
  return ErrorAt(span, "unknown column " + Quoted(name), std::move(hint));
}

}  // namespace

bool SameName(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, [](unsigned char a, unsigned char b) {
    return a == b || (a < 0x80 && std::tolower(a) == std::tolower(b));
  });
}

std::string Binder::NewVariable(std::string_view name) {
  const bool is_plain = !name.empty() && std::ranges::all_of(name, [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_';
  });
  return fmt::format("{}#{}", is_plain ? name : "value", ++variables_made_);
}

Field Binder::NewField(std::string name, Type type) {
  std::string variable = NewVariable(name);
  return {std::move(name), std::move(variable), type};
}

Fields Binder::NewFields(const Fields& like) {
  Fields fields;
  for (const Field& field : like) fields.push_back(NewField(field.name, field.type));
  return fields;
}

Definition& Binder::NewDefinition(Definition definition) {
  return definitions_.emplace_back(std::move(definition));
}

Status Binder::Charge(size_t more_terms, Span span) {
  terms += more_terms;
  if (terms <= kMaxSqlTerms) return {};
  return ErrorAt(span, fmt::format("the queries expand to more than {} terms", kMaxSqlTerms),
                 "COALESCE, BETWEEN and WITH RECURSIVE repeat their parts; nest them less deeply");
}

Status Binder::Charge(const Expr& expr, Span span) {
  size_t size = 0;
  REACHDB_TRY(CheckDepth(Measure(expr, size), span));
  return Charge(size, span);
}

Status Binder::CheckDepth(size_t depth, Span span) const {
  if (depth <= kMaxSqlDepth) return {};
  return ErrorAt(span, fmt::format("this expands to more than {} nested steps", kMaxSqlDepth),
                 "split the query into views, and put long lists of cases in a table");
}

void Binder::Note(Span span, std::string message, std::string hint) {
  constexpr size_t kMaxNotes = 20;  // Placing one costs a pass over the text.
  if (noted_.size() < kMaxNotes && noted_.insert(span.begin).second) {
    surroundings_.note(ErrorAt(span, std::move(message), std::move(hint)));
  }
}

const Value* Binder::Parameter(std::string_view name) const {
  for (const auto& [given, value] : surroundings_.parameters) {
    if (SameName(given, name)) return &value;
  }
  return nullptr;
}

bool Binder::Has(std::string_view name) const { return catalog_.contains(Lowered(name)); }

const std::string* Binder::FileFor(std::string_view name) const {
  for (const std::string& relation : surroundings_.loaded_relations) {
    if (SameName(relation, name)) return &relation;
  }
  return nullptr;
}

Result<CatalogEntry*> Binder::Add(CatalogEntry&& entry) {
  const Definition& definition = *entry.definition;
  if (definition.name.find('?') != std::string::npos) {
    return Unsupported(definition.span, "`?` in the name of a table or view");
  }
  if (definition.fields.size() > kMaxArity) {
    return ErrorAt(definition.span,
                   fmt::format("{} has {} columns; the limit is {}", Quoted(definition.name),
                               definition.fields.size(), kMaxArity));
  }
  const auto [place, is_new] = catalog_.try_emplace(Lowered(definition.name), std::move(entry));
  if (is_new && definition.plan == nullptr) new_tables_.push_back(&place->second);
  if (is_new) return &place->second;
  return ErrorAt(definition.span, Quoted(definition.name) + " already exists",
                 fmt::format("it is first named on line {}, and names ignore letter case",
                             Locate(place->second.definition->span).line));
}

Result<CatalogEntry*> Binder::AddFile(const std::string& relation, Span span) {
  REACHDB_ASSIGN(const std::vector<Column> columns, surroundings_.columns_of(relation));
  if (std::ranges::all_of(columns, &std::string::empty, &Column::name)) {
    return ErrorAt(span, fmt::format("the file for {} does not name its columns", Quoted(relation)),
                   "give it a header row, or name them in CREATE TABLE");
  }
  Definition& definition = NewDefinition({relation, span});
  CatalogEntry entry{.definition = &definition, .from_file = true};
  for (const Column& column : columns) {
    definition.fields.push_back(NewField(column.name, TypeOf(column.type)));
    entry.columns.push_back({{TypeOf(column.type)}});
  }
  return Add(std::move(entry));
}

Result<CatalogEntry*> Binder::Find(const std::string& name, Span span) {
  if (const auto found = catalog_.find(Lowered(name)); found != catalog_.end())
    return &found->second;
  if (const std::string* relation = FileFor(name)) return AddFile(*relation, span);
  std::vector<std::string> names = surroundings_.loaded_relations;
  for (const auto& [lowered, entry] : catalog_) names.push_back(entry.definition->name);
  std::string hint = SuggestSimilar(name, names);
  if (hint.empty()) {
    hint = fmt::format(
        "create it first, or load it with `-i {}=FILE`; a query that reads itself needs WITH "
        "RECURSIVE",
        name);
  }
  return ErrorAt(span, "unknown table " + Quoted(name), std::move(hint));
}

VariableSet Scope::OwnVariables() const {
  VariableSet own;
  for (const Field& field : fields) own.insert(field.variable);
  for (const Range& range : ranges) {
    for (const Field& field : range.fields) own.insert(field.variable);
  }
  return own;
}

const Definition* Scope::FindQuery(std::string_view name) const {
  const std::string lowered = Lowered(name);
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    if (scope->queries.contains(lowered)) return scope->queries.at(lowered);
  }
  return nullptr;
}

Result<const Range*> Scope::FindRange(std::string_view name, Span span) const {
  std::vector<std::string> names;
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    for (const Range& range : scope->ranges) {
      if (SameName(range.name, name)) return &range;
      names.push_back(range.name);
    }
  }
  std::string hint = SuggestSimilar(name, names);
  if (hint.empty()) hint = "an alias hides its table's name, and a subquery in FROM needs LATERAL";
  return ErrorAt(span, Quoted(name) + " is not a table of FROM here", std::move(hint));
}

Result<Scalar> Scope::Resolve(const std::vector<std::string>& name, Span span) const {
  if (name.size() > 2)
    return Unsupported(span, "a column name with a schema", "write table.column");
  if (name.size() == 2) {
    REACHDB_ASSIGN(const Range* range, FindRange(name[0], span));
    REACHDB_ASSIGN(const Field* field, FindField(range->fields, name[1], span));
    if (field != nullptr) return ScalarOf(*field, span);
    return ErrorAt(span, fmt::format("{} has no column {}", Quoted(range->name), Quoted(name[1])),
                   SuggestField(range->fields, name[1]));
  }
  for (const Scope* scope = this; scope != nullptr; scope = scope->outer) {
    REACHDB_ASSIGN(const Field* field, FindField(scope->fields, name[0], span));
    if (field != nullptr) return ScalarOf(*field, span);
  }
  if (const Value* value = binder.Parameter(name[0])) return ScalarOf(*value, span);
  return UnknownColumn(*this, name[0], span);
}

Result<const Field*> FindField(const Fields& fields, std::string_view name, Span span) {
  const Field* found = nullptr;
  for (const Field& field : fields) {
    if (!SameName(field.name, name)) continue;
    if (found != nullptr) {
      return ErrorAt(span, fmt::format("the column {} is ambiguous", Quoted(name)),
                     "put its table's name before it, or give it an alias");
    }
    found = &field;
  }
  return found;
}

Status Rename(Fields& fields, Nodes names, std::string_view owner, Span span) {
  if (names.size() > fields.size()) {
    return ErrorAt(span,
                   fmt::format("{} has {} but is given {}", Quoted(owner),
                               Counted(fields.size(), "column"), Counted(names.size(), "name")));
  }
  size_t column = 0;
  for (std::string& name : Words(names)) fields[column++].name = std::move(name);
  return {};
}

Scalar ScalarOf(const Field& field, Span span) {
  return {Expr::Variable(field.variable, span), field.type};
}

Scalar ScalarOf(Value value, Span span) {
  Type type = value.is_list() ? kAnyType.array() : kUnknownType;
  if (value.is_number()) type = value.is_integer() ? kIntegerType : kNumericType;
  return {Expr::Constant(std::move(value), span), type};
}

}  // namespace reachdb::sql
