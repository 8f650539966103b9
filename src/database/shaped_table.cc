#include "database/shaped_table.h"

#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

// Its composite columns come from the file as text.
class ShapedTable final : public TableReader {
 public:
  ShapedTable(std::unique_ptr<TableReader> texts, const RowShape& shape)
      : texts_(std::move(texts)), shape_(&shape) {}

  const std::vector<std::string>& column_names() const override { return texts_->column_names(); }
  Place RowPlace() const override { return texts_->RowPlace(); }
  Place FieldPlace(size_t column) const override { return texts_->FieldPlace(column); }

  Result<bool> Next(Row& row) override {
    REACHDB_ASSIGN(const bool more, texts_->Next(row));
    for (size_t i = 0; more && i < row.size(); ++i) {
      if (!shape_->IsComposite(i)) continue;
      Result<Value> value = shape_->Read(i, ToText(row[i]));
      if (!value.ok()) return Error{value.error().message, value.error().hint, FieldPlace(i)};
      row[i] = *std::move(value);
    }
    return more;
  }

 private:
  std::unique_ptr<TableReader> texts_;
  const RowShape* shape_;
};

}  // namespace

Result<std::unique_ptr<TableReader>> OpenShaped(const TableFile& file, TableOptions options,
                                                const RowShape& shape) {
  for (size_t i = 0; i < options.expected->size(); ++i) {
    if (shape.IsComposite(i)) (*options.expected)[i].type = ColumnType::kString;
  }
  options.brackets = true;
  options.header = options.header.value_or(false);  // No guess: a header would be an error.
  REACHDB_ASSIGN(std::unique_ptr<TableReader> texts, file.Open(options));
  return {std::make_unique<ShapedTable>(std::move(texts), shape)};
}

}  // namespace reachdb
