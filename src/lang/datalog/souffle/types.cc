#include "lang/datalog/souffle/types.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/text.h"

namespace reachdb::datalog {
namespace {

FieldShape AsFieldShape(ResolvedType type) { return {StoredAs(type.primitive), type.composite}; }

template <typename Table>
std::string SuggestKey(std::string_view name, const Table& table) {
  std::vector<std::string> names;
  for (const auto& entry : table) names.emplace_back(entry.first);
  return SuggestSimilar(name, names);
}

}  // namespace

Result<TypeTable> TypeTable::Build(const std::vector<TypeDeclaration>& declarations) {
  TypeTable table;
  table.shapes_ = std::make_shared<std::vector<CompositeShape>>();
  REACHDB_TRY(table.ResolveNames(declarations));
  for (const TypeDeclaration& type : declarations) {
    REACHDB_TRY(type.branches.empty() ? table.CheckBases(type) : table.AddComposite(type));
  }
  return table;
}

// Each type is resolved once its first base is.
Status TypeTable::ResolveNames(const std::vector<TypeDeclaration>& declarations) {
  std::vector<std::string_view> resolved = {"number", "unsigned", "float", "symbol"};
  for (size_t i = 0; i < resolved.size(); ++i) types_[resolved[i]] = {static_cast<Type>(i)};
  std::set<std::string_view> declared(resolved.begin(), resolved.end());
  std::map<std::string_view, std::vector<std::string_view>> built_on;
  for (const TypeDeclaration& type : declarations) {
    if (!declared.insert(type.name.text).second) return Repeated(type.name, "the type");
    if (type.branches.empty()) {
      built_on[type.bases[0].text].push_back(type.name.text);
      continue;
    }
    const bool is_record = type.branches[0].name.text.empty();
    types_[type.name.text] = {is_record ? Type::kRecord : Type::kAlgebraic, shapes_->size()};
    shapes_->push_back({std::string(type.name.text)});
    resolved.push_back(type.name.text);
  }
  for (size_t next = 0; next < resolved.size(); ++next) {
    for (const std::string_view name : built_on[resolved[next]]) {
      types_[name] = types_.at(resolved[next]);
      resolved.push_back(name);
    }
  }
  for (const TypeDeclaration& type : declarations) {
    for (const Token& base : type.bases) {
      if (!declared.contains(base.text)) return Named(base.text, base.span).error();
    }
  }
  return {};
}

Status TypeTable::CheckBases(const TypeDeclaration& type) const {
  for (const Token& base : type.bases) {
    if (!types_.contains(base.text)) {
      return ErrorAt(base.span, fmt::format("the type {} rests on a cycle", Quoted(type.name.text)),
                     "base it on number, unsigned, float or symbol");
    }
    if (types_.at(base.text) != types_.at(type.name.text)) {
      return ErrorAt(base.span,
                     fmt::format("the union {} mixes primitive types", Quoted(type.name.text)),
                     "all its members must rest on the same one");
    }
  }
  return {};
}

Status TypeTable::AddComposite(const TypeDeclaration& type) {
  const size_t composite = *types_.at(type.name.text).composite;
  for (const auto& [name, fields] : type.branches) {
    Branch branch{composite};
    CompositeShape::Branch& shape = (*shapes_)[composite].branches.emplace_back();
    for (const Attribute& field : fields) {
      REACHDB_ASSIGN(branch.fields.emplace_back(), Named(field.type.text, field.type.span));
      shape.fields.push_back(AsFieldShape(branch.fields.back()));
    }
    if (name.text.empty()) {
      records_[composite] = std::move(branch.fields);
      continue;
    }
    shape.tag = fmt::format("${}", name.text);
    if (!branches_.emplace(name.text, std::move(branch)).second)
      return Repeated(name, "the branch");
  }
  return {};
}

Result<ResolvedType> TypeTable::Named(std::string_view name, Span span) const {
  if (const auto found = types_.find(name); found != types_.end()) return found->second;
  const std::string suggestion = SuggestKey(name, types_);
  return ErrorAt(span, "unknown type " + Quoted(name),
                 suggestion.empty() ? "the primitive types are number, unsigned, float and symbol"
                                    : suggestion);
}

Result<const TypeTable::Branch*> TypeTable::BranchNamed(std::string_view name, Span span) const {
  if (const auto found = branches_.find(name); found != branches_.end()) return &found->second;
  const std::string suggestion = SuggestKey(name, branches_);
  return ErrorAt(span, "unknown branch " + Quoted(name),
                 suggestion.empty() ? "declare it as in `.type Tree = Leaf {} | Node {x: number}`"
                                    : suggestion);
}

std::shared_ptr<const RowShape> TypeTable::ShapeOf(std::span<const ResolvedType> columns) const {
  const auto is_plain = [](const ResolvedType& column) { return !column.composite; };
  if (std::ranges::all_of(columns, is_plain)) return nullptr;
  std::vector<FieldShape> shapes;
  for (const ResolvedType& column : columns) shapes.push_back(AsFieldShape(column));
  return std::make_shared<const RowShape>(shapes_, std::move(shapes));
}

ColumnType StoredAs(Type type) {
  if (type == Type::kRecord || type == Type::kAlgebraic) return ColumnType::kAny;
  if (type == Type::kSymbol) return ColumnType::kString;
  return type == Type::kFloat ? ColumnType::kNumber : ColumnType::kInteger;
}

Error Repeated(const Token& name, std::string_view what) {
  return ErrorAt(name.span, fmt::format("{} {} is declared twice", what, Quoted(name.text)),
                 "remove or rename one of them");
}

}  // namespace reachdb::datalog
