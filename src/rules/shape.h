#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/values.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

// Records and algebraic values, which are stored as plain ones:
//
//   [1, "a"]     the list of its fields           nil      the string "nil"
//   $Leaf(1)     the list ["$Leaf", 1]            $Empty   the string "$Empty"
namespace reachdb {

inline constexpr std::string_view kNil = "nil";

// What a column or a field holds.
struct FieldShape {
  ColumnType plain = ColumnType::kAny;
  std::optional<size_t> composite;  // A position among the program's composite types.
};

// A record type, or an algebraic one.
struct CompositeShape {
  struct Branch {
    std::string tag;  // With its `$`. A record has one branch, with no tag.
    std::vector<FieldShape> fields;
  };

  std::string name;
  std::vector<Branch> branches;

  bool is_record() const { return branches.front().tag.empty(); }
};

// The columns of a relation that holds such values.
class RowShape {
 public:
  RowShape(std::shared_ptr<const std::vector<CompositeShape>> composites,
           std::vector<FieldShape> columns)
      : composites_(std::move(composites)), columns_(std::move(columns)) {}

  bool IsComposite(size_t column) const { return columns_[column].composite.has_value(); }

  // Fails, without a place, unless each composite column of `row` has a value of its type.
  Status Check(const Row& row) const;

  // Reads a composite column as a fact file spells it: symbols are bare or in double quotes.
  Result<Value> Read(size_t column, std::string_view text) const;

  // `row`, with that spelling in place of each composite value.
  Row Spell(Row row, bool quote_symbols) const;

 private:
  std::shared_ptr<const std::vector<CompositeShape>> composites_;
  std::vector<FieldShape> columns_;
};

}  // namespace reachdb
