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
  // A column, and what it has held.
  struct Slot {
    size_t source = 0;
    ColumnType wanted = ColumnType::kAny;
    std::array<size_t, 5> counts{};  // Of the values so far, by ColumnType.
    Place first_null;
    Place first_text;
    std::string text;  // The one at first_text.

    size_t Count(ColumnType type) const { return counts.at(static_cast<size_t>(type)); }
  };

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

  // As in RawTable. Only the first share still counts the rows so far, and NoteOddValues is left to
  // whoever adds up the slots of all.
  Status Narrow(uint32_t share, uint32_t count);
  size_t lines_read() const { return raw_->lines_read(); }
  const std::vector<Slot>& slots() const { return slots_; }
  // Of a column that has been read to its end.
  static void NoteOddValues(const Slot& slot, const std::string& name, const NoteSink& on_note);

 private:
  Error Misfit(size_t column, const Value& value) const;
  void RememberFirst(Slot& slot, const Value& value);

  std::unique_ptr<RawTable> raw_;
  std::vector<Slot> slots_;
  std::vector<std::string> names_;
  std::vector<PlainColumn> plain_columns_;
  NoteSink on_note_;
};

// As TableFile::Open.
Result<std::unique_ptr<Projection>> OpenProjection(const std::string& name,
                                                   const TableOptions& options);

// Where `name` is among `names`: spelt exactly, or else but for letter case.
std::optional<size_t> FindName(std::span<const std::string> names, std::string_view name);

// "`a`, `b`, `c`", clipped if there are many.
std::string ListNames(std::span<const std::string> names);

}  // namespace reachdb
