#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/raw_table.h"
#include "formats/table.h"

namespace reachdb {

// The columns that were asked for, with the types that were asked for, from a file of any format.
class Projection final : public TableReader {
 public:
  static Result<std::unique_ptr<Projection>> Make(std::unique_ptr<RawTable> raw,
                                                  const TableOptions& options);
  Projection(std::unique_ptr<RawTable> raw, std::span<const size_t> sources,
             const TableOptions& options);

  const std::vector<std::string>& column_names() const override { return names_; }
  Result<bool> Next(Row& row) override;
  Result<PlainRows> NextPlainRows() override;
  void PointAt(size_t row) override { raw_->PointAt(row); }
  Place RowPlace() const override { return raw_->PlaceOf(std::nullopt); }
  Place FieldPlace(size_t column) const override { return raw_->PlaceOf(slots_[column].source); }

  // The narrowest type for what a column has held so far; kAny if that is mixed, or nothing.
  ColumnType ObservedType(size_t column) const;

 private:
  struct Slot {
    size_t source = 0;
    ColumnType wanted = ColumnType::kAny;
    std::array<size_t, 5> counts{};  // Of the values so far, by ColumnType.
    Place first_null;
    Place first_text;
    std::string text;  // The one at first_text.

    size_t Count(ColumnType type) const { return counts.at(static_cast<size_t>(type)); }
  };

  std::string Label(size_t column) const;
  Error Misfit(size_t column, const Value& value) const;
  void RememberFirst(Slot& slot, const Value& value);
  void NoteOddValues(size_t column) const;

  std::unique_ptr<RawTable> raw_;
  std::vector<Slot> slots_;
  std::vector<std::string> names_;
  std::vector<PlainColumn> plain_columns_;
  NoteSink on_note_;
};

// Where `name` is among `names`: spelt exactly, or else but for letter case.
std::optional<size_t> FindName(std::span<const std::string> names, std::string_view name);

// "`a`, `b`, `c`", clipped if there are many.
std::string ListNames(std::span<const std::string> names);

}  // namespace reachdb
