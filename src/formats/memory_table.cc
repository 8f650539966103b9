#include "reachdb/memory_table.h"

#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <utility>

#include "base/text.h"
#include "formats/raw_table.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

class MemoryReader final : public RawTable {
 public:
  MemoryReader(std::string name, std::shared_ptr<const MemoryTable> table)
      : name_(std::move(name)), table_(std::move(table)) {
    for (const MemoryTable::Series& series : table_->columns) names_.push_back(series.name);
  }

  const std::vector<std::string>& names() const override { return names_; }
  size_t key_columns() const override { return table_->key_columns; }
  bool is_file() const override { return false; }

  Result<bool> Advance() override { return ++line_ <= table_->rows; }

  ColumnType Read(size_t column, ColumnType wanted, Value& value) override {
    const MemoryTable::Series& series = table_->columns[column];
    const ColumnType type = ReadTyped(series[line_ - 1], wanted, value);
    const bool is_float = std::holds_alternative<std::vector<double>>(series.values);
    return is_float && value.is_number() ? ColumnType::kNumber : type;
  }

  Place PlaceOf(std::optional<size_t> /*column*/) const override {
    return {.file = name_, .line = line_};
  }

 private:
  std::string name_;
  std::shared_ptr<const MemoryTable> table_;
  std::vector<std::string> names_;
  size_t line_ = 0;
};

}  // namespace

Value MemoryTable::Series::operator[](size_t row) const {
  if (const auto* integers = std::get_if<std::vector<int64_t>>(&values)) return (*integers)[row];
  if (const auto* floats = std::get_if<std::vector<double>>(&values)) {
    return std::isnan((*floats)[row]) ? Value() : Value((*floats)[row]);
  }
  return std::get<std::vector<Value>>(values)[row];
}

OpenedTable OpenMemory(std::string name, std::shared_ptr<const MemoryTable> table,
                       const TableOptions& options) {
  for (const MemoryTable::Series& series : table->columns) {
    const size_t size = std::visit([](const auto& values) { return values.size(); }, series.values);
    if (size == table->rows) continue;
    return Error{fmt::format("this table has {}, but its column {} has {}",
                             Counted(table->rows, "row"), Quoted(series.name), size),
                 "",
                 {.file = name}};
  }
  // To Projection, a table without columns is an empty one, which fits any relation.
  const bool wants_values =
      !options.picked.empty() || (options.expected && !options.expected->empty());
  if (table->columns.empty() && table->rows > 0 && wants_values) {
    return Error{"the rows of this table have no values", "", {.file = name}};
  }
  return {std::make_unique<MemoryReader>(std::move(name), std::move(table))};
}

}  // namespace reachdb
