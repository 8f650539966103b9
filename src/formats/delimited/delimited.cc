#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "formats/delimited/cells.h"
#include "formats/delimited/header.h"
#include "formats/delimited/plain_scanner.h"
#include "formats/delimited/records.h"
#include "formats/delimited/sample.h"
#include "formats/escapes.h"
#include "formats/raw_table.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

bool IsNumericColumn(std::span<const SampleRow> rows, size_t column) {
  std::vector<std::string_view> cells = CellsOf(rows, column);
  std::erase_if(cells, [](std::string_view cell) { return CommentMarkLength(cell) > 0; });
  return !cells.empty() &&
         std::all_of(cells.begin() + (cells.size() > 1 ? 1 : 0), cells.end(), ResemblesNumber);
}

bool IsTotalLabel(std::string_view text) {
  const char initial = text.empty() ? '\0' : text[0];
  if ((initial != 'T' && initial != 't' && initial != 'S' && initial != 'G') || text.size() > 12)
    return false;
  const std::string word = Lowered(text.substr(0, text.find(':')));
  return word == "total" || word == "totals" || word == "sum" || word == "grand total";
}

// The highest column picked, if all are picked by number; else more than any row has.
size_t LastPickedNumber(const TableOptions& options) {
  int64_t last = options.picked.empty() ? INT64_MAX : 0;
  for (const std::string& name : options.picked)
    last = std::max(last, PlainInteger(name).value_or(INT64_MAX));
  return static_cast<size_t>(last);
}

// CSV, TSV, `.facts` and tables separated by spaces. The first rows are read twice: as a sample,
// to learn the layout, and then in their turn.
class DelimitedTable final : public RawTable {
 public:
  DelimitedTable(ByteStream bytes, const TableRequest& request)
      : request_(request), lines_(std::move(bytes), request.options.on_note) {}

  Status Start() {
    REACHDB_TRY(lines_.Start());
    Sample sample = SampleInBestDialect(lines_, request_);
    dialect_ = sample.dialect;
    verbatim_ = !dialect_.trim;
    records_.emplace(lines_, dialect_);
    scanner_.emplace(dialect_);
    heading_ = {.file = lines_.name()};
    width_ = sample.width;
    numeric_key_ = IsNumericColumn(sample.rows, 0);
    const std::optional<SampleRow> last_comment = RemoveComments(sample);
    const TableStart start = FindTableStart(sample, request_);
    std::span<const SampleRow> rows = std::span(sample.rows).subspan(start.titles);
    if (!rows.empty()) {
      heading_ = rows[0].place;
      first_line_ = heading_.line + (start.header ? 1 : 0);
    } else if (!sample.failed && !IsVerbatim(request_)) {
      request_.Note({"this file has no rows", {}, heading_});
    }
    if (start.header) {
      TakeHeader(rows[0]);
      rows = rows.subspan(1);
    } else {
      width_ = RequiredWidth(request_.options).value_or(rows.empty() ? 0 : width_);
      names_.resize(width_);
      if (last_comment) TakeNamesFromComment(*last_comment, rows);
    }
    cells_.resize(width_);
    for (size_t i = 0; i < width_ && !verbatim_; ++i)
      cells_[i] = CellReader(CellsOf(rows, i), dialect_);
    return {};
  }

  const std::vector<std::string>& names() const override { return names_; }

  Result<bool> Advance() override {
    while (true) {
      REACHDB_ASSIGN(const bool more, records_->Next());
      if (!more) break;
      if (!IsRow()) continue;
      const std::span<const Field> fields = records_->fields();
      if (fields.size() != width_) REACHDB_TRY(CheckWidth());
      if (lines_.number() != records_->line() &&
          (dialect_.whitespace || dialect_.separator == "\t")) {
        NoteOnce(Remark::kLongField, "a quoted value runs from this line into the next",
                 "if its quote is only part of the text, name the file .facts, where quotes mean "
                 "nothing");
      }
      total_.reset();
      if (!verbatim_ && width_ > 1 && IsTotalLabel(fields[0].text))
        total_ = records_->RecordPlace();
      started_ = true;
      return true;
    }
    if (marks_at_narrowing_ && marks_at_narrowing_ != DecimalMarks()) {
      return Error{"a share of the file has settled a column's decimal mark"};
    }
    if (total_) {
      request_.Note({"the last row looks like a total, but is loaded as data",
                     "if it is a total, remove it", *total_});
    }
    return false;
  }

  ColumnType Read(size_t column, ColumnType wanted, Value& value) override {
    const Field& field = records_->fields()[column];
    if (wanted != ColumnType::kString && wanted != ColumnType::kList) {
      if (const std::optional<int64_t> integer = PlainInteger(field.text)) {
        value = *integer;
        return ColumnType::kInteger;
      }
    }
    if (field.text.empty()) return ReadEmpty(field, wanted, value);
    if (field.escaped)
      NoteOnce(Remark::kEscapes, "a quoted \\t, \\n or \\r is read as a tab or a line break");
    // Spaces are part of a string in a `.facts` file, but do not make a number one.
    const bool is_padded = verbatim_ && wanted == ColumnType::kAny && field.text.ends_with(' ') &&
                           ParseNumber(Trimmed(field.text));
    const ColumnType type =
        cells_[column].Read(is_padded ? Trimmed(field.text) : field.text, wanted, value);
    if (const std::string_view assumption = cells_[column].TakeAssumption(); !assumption.empty()) {
      request_.Note({std::string(assumption), {}, PlaceOf(column)});
    }
    return type;
  }

  PlainRows NextPlainRows(std::span<const PlainColumn> columns, size_t width) override {
    if (!started_ || !std::ranges::all_of(cells_, &CellReader::is_plain)) return {};
    plain_columns_.assign(columns.begin(), columns.end());
    for (size_t i = 0; i < width_; ++i) {
      if (!cells_[i].has_plain_fractions()) plain_columns_[i].fractions = false;
    }
    PlainRows rows = scanner_->Scan(lines_.LinesAtHand(), plain_columns_, width);
    for (size_t row = 0; row < rows.count; ++row) {
      if (MayBeHeaderOrTotal(scanner_->Line(row))) rows.count = row;
    }
    if (rows.count == 0) return {};
    total_.reset();
    first_plain_line_ = lines_.number() + 1;
    lines_.Skip(scanner_->Lines(rows.count), rows.count);
    return rows;
  }

  void PointAt(size_t row) override {
    records_->PointAt(scanner_->Line(row), first_plain_line_ + row);
  }

  Status Narrow(uint32_t share, uint32_t count) override {
    marks_at_narrowing_ = DecimalMarks();
    return lines_.Narrow(request_.path, share, count);
  }

  size_t lines_read() const override { return lines_.number(); }

  Place PlaceOf(std::optional<size_t> column) const override {
    if (!started_) return heading_;
    if (!column) return records_->RecordPlace();
    const Field& field = records_->fields()[*column];
    return records_->PlaceAt(field.offset, field.length);
  }

 private:
  enum class Remark : uint8_t { kComment, kRepeatedHeader, kLongField, kEscapes, kRagged };

  std::string DecimalMarks() const {
    std::string marks;
    for (const CellReader& cell : cells_) marks += cell.decimal_mark();
    return marks;
  }

  // A marked line is data if it has the table's shape and the mark could begin a value, as in
  // `#fff` or `%1`.
  bool IsComment(std::string_view line, bool has_width) const {
    const size_t mark = CommentMarkLength(line);
    if (mark == 0) return false;
    const bool stands_alone = mark == line.size() || line[mark] == ' ';
    if (verbatim_) return stands_alone && (!has_width || (numeric_key_ && width_ > 1));
    return stands_alone || !has_width || numeric_key_;
  }

  // Returns the comment just above the first row.
  std::optional<SampleRow> RemoveComments(Sample& sample) const {
    const auto is_comment = [&](const SampleRow& row) {
      return IsComment(row.place.text, row.HasWidth(width_));
    };
    const auto first = std::ranges::find_if_not(sample.rows, is_comment);
    std::optional<SampleRow> last;
    if (first != sample.rows.begin()) last = *(first - 1);
    std::erase_if(sample.rows, is_comment);
    return last;
  }

  void TakeHeader(const SampleRow& row) {
    header_ = row.cells;
    width_ = row.HasWidth(width_) ? width_ : row.extent;
    names_.assign(row.cells.begin(), row.cells.begin() + static_cast<ptrdiff_t>(width_));
    for (std::string& name : names_) name = Trimmed(name);
    if (names_[0].size() > 1 && names_[0].starts_with('#')) names_[0].erase(0, 1);
  }

  // SNAP and NumPy write the header as a comment. Between spaces any short remark would pass for
  // one, so there it counts only if columns are picked.
  void TakeNamesFromComment(const SampleRow& comment, std::span<const SampleRow> rows) {
    std::vector<std::string> names = comment.cells;
    names.resize(comment.extent);
    names[0] = Trimmed(std::string_view(names[0]).substr(CommentMarkLength(names[0])));
    if (dialect_.whitespace && names[0].empty()) names.erase(names.begin());
    const bool wanted = !request_.options.picked.empty() ||
                        (!dialect_.whitespace && width_ > 1 && IsNumericColumn(rows, width_ - 1));
    if (wanted && names.size() == width_ && std::ranges::none_of(names, ResemblesNumber)) {
      names_ = std::move(names);
      names_line_ = comment.place.line;
    }
  }

  // False for what holds no data: titles, the header, blank rows and comments.
  bool IsRow() {
    const std::span<const Field> fields = records_->fields();
    const size_t extent = records_->extent();
    if (extent == 0) return IsRowOfEmptyFields();
    const bool has_width = extent <= width_ && width_ <= fields.size();
    if (!has_width && Trimmed(records_->text()).empty()) return false;
    if (!IsAsciiDigit(records_->text()[0]) && IsComment(records_->text(), has_width)) {
      const bool is_preamble =
          !started_ && (dialect_.whitespace || width_ == 1 || !header_.empty());
      if (has_width && !is_preamble && records_->line() != names_line_) {
        NoteOnce(Remark::kComment, "this line is skipped as a comment, though it has a row's shape",
                 "if it is data, put its first value in double quotes");
      }
      return false;
    }
    if (records_->line() < first_line_) return false;
    if (header_.empty() || !std::ranges::equal(fields, header_, {}, &Field::text)) return true;
    if (width_ == 1) return true;
    NoteOnce(Remark::kRepeatedHeader, "this row repeats the header, and is skipped");
    return false;
  }

  bool MayBeHeaderOrTotal(std::string_view line) const {
    if (IsAsciiDigit(line[0]) && (header_.empty() || header_[0][0] != line[0])) return false;
    const std::string_view first = line.substr(
        0, line.find_first_of(dialect_.whitespace ? std::string_view(" \t") : dialect_.separator));
    return IsTotalLabel(first) || (!header_.empty() && first == header_[0]);
  }

  // In a `.facts` file, empty fields are values. In others, only quotes make them so.
  bool IsRowOfEmptyFields() const {
    const std::span<const Field> fields = records_->fields();
    if (fields.size() != width_ || width_ == 0 || records_->line() < first_line_) return false;
    if (verbatim_ && width_ > 1) return true;
    return width_ == 1 && fields[0].quoted;
  }

  Status CheckWidth() {
    const size_t count = records_->fields().size();
    const size_t extent = records_->extent();
    if (count > width_ && extent <= width_) return {};
    if (width_ == 0 && records_->text() == "()") return {};  // The one row of no columns.
    if (header_.empty() && count >= last_picked_) {
      NoteOnce(Remark::kRagged, "rows differ in length from here on, but have the picked columns");
      return {};
    }
    const bool is_short = count < width_;
    std::string hint = fmt::format("fields here are separated by {}", dialect_.Name());
    if (!is_short && header_.empty() && (!started_ || !RequiredWidth(request_.options))) {
      hint += "; to take only some, pick them by number, as in -i 'REL(1,2)=FILE'";
    } else if (!is_short && dialect_.quotes) {
      hint += "; a value that holds one needs double quotes";
    }
    return Error{fmt::format("this row has {}, but {} {}",
                             Counted(is_short ? count : extent, "field"), Authority(), width_),
                 std::move(hint),
                 is_short ? records_->PlaceAt(records_->text().size(), 1) : PlaceOfExtraField()};
  }

  std::string_view Authority() const {
    if (!header_.empty()) return "the header has";
    return RequiredWidth(request_.options) ? "its relation has" : "most rows have";
  }

  Place PlaceOfExtraField() const {
    const Field& extra = records_->fields()[width_];
    return records_->PlaceAt(extra.offset, extra.length);
  }

  // Soufflé has no null, so in its files an empty symbol is the empty string.
  ColumnType ReadEmpty(const Field& field, ColumnType wanted, Value& value) const {
    const bool is_string = wanted == ColumnType::kString
                               ? field.quoted || verbatim_
                               : field.quoted && wanted == ColumnType::kAny;
    value = is_string ? Value("") : Value();
    return TypeOf(value);
  }

  void NoteOnce(Remark remark, std::string_view message, std::string_view hint = {}) {
    if (!remarked_.insert(remark).second) return;
    request_.Note({std::string(message), std::string(hint), records_->RecordPlace()});
  }

  TableRequest request_;
  LineReader lines_;
  Dialect dialect_;
  std::optional<RecordReader> records_;
  std::optional<PlainScanner> scanner_;
  std::vector<PlainColumn> plain_columns_;
  size_t first_plain_line_ = 0;
  std::vector<std::string> names_;
  std::vector<std::string> header_;  // As written. Empty if there is none.
  std::vector<CellReader> cells_;
  Place heading_;
  std::optional<Place> total_;  // Of the row last read, if it looks like a sum of the others.
  size_t width_ = 0;
  size_t last_picked_ = LastPickedNumber(request_.options);
  size_t first_line_ = 0;
  size_t names_line_ = 0;  // Of the comment that names the columns.
  bool verbatim_ = false;
  bool numeric_key_ = false;  // The first column holds only numbers.
  bool started_ = false;
  std::set<Remark> remarked_;
  std::optional<std::string> marks_at_narrowing_;
};

}  // namespace

OpenedTable OpenDelimited(ByteStream bytes, const TableRequest& request) {
  REACHDB_TRY(RefusePart(bytes, request));
  auto table = std::make_unique<DelimitedTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb
