#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "lang/datalog/builtins.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/shape.h"

namespace reachdb::datalog {

// What lies under an alias, a subtype or a union.
struct ResolvedType {
  Type primitive = Type::kNumber;
  std::optional<size_t> composite;  // Of a record or an algebraic type: its place in the table.

  bool operator==(const ResolvedType&) const = default;
};

// The types that a program declares, and the four that every program has.
class TypeTable {
 public:
  // A record type has one.
  struct Branch {
    size_t composite = 0;
    std::vector<ResolvedType> fields;
  };

  // Types may be declared in any order.
  static Result<TypeTable> Build(const std::vector<TypeDeclaration>& declarations);

  // Each fails with the nearest name as its hint.
  Result<ResolvedType> Named(std::string_view name, Span span) const;
  Result<const Branch*> BranchNamed(std::string_view name, Span span) const;

  std::string_view NameOf(size_t composite) const { return (*shapes_)[composite].name; }
  const std::vector<ResolvedType>& FieldsOf(size_t record) const { return records_.at(record); }

  // Null if no column is composite.
  std::shared_ptr<const RowShape> ShapeOf(std::span<const ResolvedType> columns) const;

 private:
  Status ResolveNames(const std::vector<TypeDeclaration>& declarations);
  Status CheckBases(const TypeDeclaration& type) const;
  Status AddComposite(const TypeDeclaration& type);

  std::map<std::string_view, ResolvedType> types_;
  std::map<std::string_view, Branch> branches_;
  std::map<size_t, std::vector<ResolvedType>> records_;
  std::shared_ptr<std::vector<CompositeShape>> shapes_;
};

ColumnType StoredAs(Type type);

// "WHAT `name` is declared twice".
Error Repeated(const Token& name, std::string_view what);

}  // namespace reachdb::datalog
