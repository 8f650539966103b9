#include "formats/delimited/header.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "base/text.h"
#include "formats/projection.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

constexpr size_t kMostTitles = 20;

constexpr std::string_view kUsualNames =
    " source target src dst dest destination from to origin start end parent child head tail id"
    " name label type kind key value weight cost length distance capacity latency delay node vertex"
    " edge link subject predicate object sender receiver time timestamp date lat lon latitude"
    " longitude count col column employee manager von nach quelle ziel origen destino ";

// That a row is the header.
enum class Evidence : uint8_t { kAgainst, kNone, kLikely, kSure, kPicked };

struct Verdict {
  bool header = false;
  bool sure = false;
};

bool IsAmong(std::string_view words, std::string_view word) {
  return word.find(' ') == std::string_view::npos &&
         words.find(fmt::format(" {} ", word)) != std::string_view::npos;
}

// Such as `src`, `Node 1` or `source_id`.
bool IsUsualName(std::string_view cell) {
  std::string name = Lowered(cell.substr(std::min(cell.find_first_not_of('#'), cell.size())));
  name.resize(name.find_last_not_of("0123456789_ ") + 1);
  return IsAmong(kUsualNames, name) || name.ends_with("_id") || name.ends_with("_name") ||
         (name.ends_with("id") && IsAmong(kUsualNames, name.substr(0, name.size() - 2)));
}

// Numbers, and also dates and addresses.
bool StartsAsNumber(std::string_view cell) {
  return (!cell.empty() && IsAsciiDigit(cell[0])) || ResemblesNumber(cell);
}

bool HasDigit(std::string_view cell) { return std::ranges::any_of(cell, IsAsciiDigit); }

// `Aa0` for `Node12`.
std::string ShapeOf(std::string_view cell) {
  std::string shape;
  for (const char byte : cell) {
    char kind = byte;
    if (IsAsciiDigit(byte)) kind = '0';
    if (byte >= 'A' && byte <= 'Z') kind = 'A';
    if ((byte >= 'a' && byte <= 'z') || static_cast<unsigned char>(byte) >= 0x80) kind = 'a';
    if (!shape.ends_with(kind)) shape += kind;
  }
  return shape;
}

class HeaderFinder {
 public:
  HeaderFinder(const Sample& sample, const TableRequest& request)
      : rows_(sample.rows), width_(sample.width), request_(request), options_(request.options) {
    const std::string& separator = sample.dialect.separator;
    headers_are_usual_ = request.extension == "csv" || request.extension == "tsv" ||
                         separator == "," || separator == ";";
    for (const SampleRow& row : rows_) {
      for (const std::string& cell : row.cells) ++uses_[cell];
    }
  }

  // The first row of the table, and what it is.
  std::pair<size_t, Verdict> Find() const {
    size_t first = 0;
    Evidence best = Evidence::kLikely;
    for (size_t i = 0; i < std::min(rows_.size(), kMostTitles + 1); ++i) {
      const Evidence evidence = Weigh(i);
      const bool may_start = i == 0 || evidence == Evidence::kPicked || FollowsTitles(i);
      // Of two sure ones, the earlier wins unless it is in a block of its own.
      const bool displaces = evidence == Evidence::kSure && best == evidence &&
                             rows_[i].after_blank && rows_[i].cells != rows_[first].cells;
      if (may_start && (evidence > best || displaces)) {
        first = i;
        best = evidence;
      }
    }
    if (best >= Evidence::kSure)
      return {first, {true, headers_are_usual_ || best == Evidence::kPicked}};
    while (first + 1 < rows_.size() && first < kMostTitles && IsPlainlyTitle(first)) ++first;
    return {first, Decide(first)};
  }

 private:
  std::span<const SampleRow> Below(size_t index) const { return rows_.subspan(index + 1); }

  // How often a row is repeated whole, as a header is in files joined with `cat`.
  size_t Copies(size_t index) const {
    return static_cast<size_t>(std::ranges::count(rows_, rows_[index].cells, &SampleRow::cells));
  }

  bool Recurs(const std::string& cell, size_t copies) const {
    return !cell.empty() && uses_.at(cell) > copies;
  }

  bool AnyRecurs(const SampleRow& row, size_t copies) const {
    return std::ranges::any_of(row.cells, [&](const auto& cell) { return Recurs(cell, copies); });
  }

  // Whether the rows above could be titles: each is short of cells, or a blank row ends them.
  bool FollowsTitles(size_t index) const {
    return std::ranges::all_of(rows_.first(index), [&](const SampleRow& row) {
      if (std::ranges::all_of(row.cells, ResemblesNumber)) return false;
      return row.filled() != rows_[index].filled() ||
             (rows_[index].after_blank && !Recurs(row.cells[0], 1));
    });
  }

  // Without a sure header below it, a title must not be mistakable for a faulty row of data.
  bool IsPlainlyTitle(size_t index) const {
    const SampleRow& row = rows_[index];
    const bool is_lone = row.filled() == 1 && width_ > 1;
    if ((row.HasWidth(width_) && !is_lone) || AnyRecurs(row, 1) ||
        std::ranges::all_of(row.cells, ResemblesNumber)) {
      return false;
    }
    if (rows_[index + 1].after_blank || (is_lone && Decide(index + 1).header)) return true;
    if (row.HasWidth(width_)) return false;
    return (is_lone && row.cells[0].find(' ') != std::string::npos) ||
           (std::ranges::all_of(rows_[index + 1].cells, ResemblesNumber) &&
            std::ranges::none_of(row.cells, ResemblesNumber));
  }

  bool HasPickedNames(const SampleRow& row) const {
    const auto is_number = [](const std::string& name) { return PlainInteger(name).has_value(); };
    return !std::ranges::all_of(options_.picked, is_number) &&
           std::ranges::all_of(options_.picked, [&](const std::string& name) {
             return is_number(name) || FindName(row.cells, name);
           });
  }

  bool HasExpectedNames(const SampleRow& row) const {
    return options_.expected && !options_.expected->empty() &&
           std::ranges::all_of(*options_.expected, [&](const Column& column) {
             return FindName(row.cells, column.name).has_value();
           });
  }

  // A word at the top of a column of numbers is its name.
  Evidence WeighTypes(size_t index, size_t column, size_t copies) const {
    const std::string& cell = rows_[index].cells[column];
    if (cell.empty() || StartsAsNumber(cell) || ResemblesMissingNumber(cell)) {
      return Evidence::kNone;
    }
    const std::vector<std::string_view> below = CellsOf(Below(index), column);
    const auto numbers = static_cast<size_t>(std::ranges::count_if(below, StartsAsNumber));
    if (numbers > 0 && numbers == below.size())
      return HasDigit(cell) ? Evidence::kLikely : Evidence::kSure;
    if (Recurs(cell, copies)) return Evidence::kNone;
    const bool declared = column < RequiredWidth(options_).value_or(0) &&
                          !Fits(Value(cell), (*options_.expected)[column].type) && cell[0] != '[';
    return declared || 2 * numbers > below.size() ? Evidence::kLikely : Evidence::kNone;
  }

  // Whether the row could name every column. The first may go unnamed, as an index does in pandas.
  bool IsFull(const SampleRow& row) const {
    return row.HasWidth(width_) && row.filled() + (row.cells[0].empty() ? 1 : 0) >= width_;
  }

  Evidence Weigh(size_t index) const {
    const SampleRow& row = rows_[index];
    if (HasPickedNames(row)) return Evidence::kPicked;
    if (std::ranges::any_of(row.cells, ResemblesNumber)) return Evidence::kAgainst;
    const size_t copies = Copies(index);
    const bool recurs = AnyRecurs(row, copies);
    const auto usual = static_cast<size_t>(std::ranges::count_if(row.cells, IsUsualName));
    const bool is_full = IsFull(row);
    Evidence evidence = Evidence::kNone;
    for (size_t column = 0; is_full && column < row.extent; ++column) {
      evidence = std::max(evidence, WeighTypes(index, column, copies));
    }
    const bool is_numbered = IsAsciiDigit(row.cells[row.extent - 1].back());
    if (usual == row.filled() && (is_full || usual > 1) && !is_numbered) evidence = Evidence::kSure;
    if (recurs) return evidence == Evidence::kSure ? Evidence::kLikely : Evidence::kAgainst;
    if (HasExpectedNames(row) && evidence == Evidence::kLikely) return Evidence::kSure;
    const bool hinted = HasExpectedNames(row) || (usual > 0 && is_full && !is_numbered);
    return hinted ? std::max(evidence, Evidence::kLikely) : evidence;
  }

  // Whether each cell has the shape of one below it.
  bool HasShapeOfData(size_t index) const {
    for (size_t column = 0; column < rows_[index].extent; ++column) {
      const std::vector<std::string_view> cells = CellsOf(Below(index), column);
      const std::string shape = ShapeOf(rows_[index].cells[column]);
      if (!cells.empty() && std::ranges::find(cells, shape, ShapeOf) == cells.end()) return false;
    }
    return true;
  }

  // A row of words that shares none with the rest is data if all are codes of one length, or if
  // such rows are common.
  bool BlendsIn(size_t index) const {
    const std::span<const SampleRow> below = Below(index);
    const auto size = [](const std::string& cell) { return cell.size(); };
    const bool same_lengths = std::ranges::all_of(below, [&](const SampleRow& row) {
      return std::ranges::equal(row.cells, rows_[index].cells, {}, size, size);
    });
    const auto isolated =
        std::ranges::count_if(below, [&](const SampleRow& row) { return !AnyRecurs(row, 1); });
    return same_lengths || 4 * static_cast<size_t>(isolated) >= below.size();
  }

  Verdict Decide(size_t index) const {
    const SampleRow& row = rows_[index];
    const Evidence evidence = Weigh(index);
    if (evidence == Evidence::kAgainst) return {.header = false, .sure = true};
    if (evidence != Evidence::kNone) return {.header = true};
    if (!headers_are_usual_) return {.header = false, .sure = true};
    if (!IsFull(row)) return {.header = false};
    if (!HasShapeOfData(index)) return {.header = true};
    if (std::ranges::any_of(row.cells, HasDigit)) return {.header = false, .sure = true};
    // A program that does not know its columns needs their names.
    return {.header = !options_.expected || !BlendsIn(index)};
  }

  std::span<const SampleRow> rows_;
  size_t width_;
  const TableRequest& request_;
  const TableOptions& options_;
  bool headers_are_usual_ = false;
  std::map<std::string_view, size_t> uses_;  // Of each value in the sample.
};

}  // namespace

TableStart FindTableStart(const Sample& sample, const TableRequest& request) {
  const std::optional<bool> stated = request.options.header;
  if (sample.rows.empty() || stated == false) return {};
  if (IsVerbatim(request)) return {0, stated.has_value()};
  const auto [first, verdict] = HeaderFinder(sample, request).Find();
  if (first > 0) {
    request.Note({fmt::format("skipped {} above the table, which starts on line {}",
                              Counted(first, "title row"), sample.rows[first].place.line),
                  "if there is no title and no header, pass --no-header", sample.rows[0].place});
  }
  if (!stated && !verdict.sure) {
    request.Note(
        {verdict.header ? "this row is taken to be a header" : "this row is taken to be data",
         verdict.header ? "if it is data, pass --no-header" : "if it is a header, pass --header",
         sample.rows[first].place});
  }
  return {first, stated.value_or(verdict.header)};
}

}  // namespace reachdb
