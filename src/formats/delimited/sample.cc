#include "formats/delimited/sample.h"

#include <fmt/core.h>

#include <algorithm>
#include <compare>
#include <map>
#include <utility>

#include "base/text.h"
#include "formats/projection.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

// A sample ends at the first of these. Comments do not count as rows.
constexpr size_t kSampledRows = 1000;
constexpr size_t kSampledCells = 100'000;
constexpr size_t kSampledBytes = 4U << 20;
constexpr size_t kSampledCellBytes = 64U << 10;  // A sample keeps no more of a cell or a line.

bool IsMarked(const SampleRow& row) { return CommentMarkLength(row.place.text) > 0; }

// The rows that are not comments. Where every row is marked as one, the marks may be data.
std::vector<const SampleRow*> Voters(const Sample& sample) {
  const bool all_marked = std::ranges::all_of(sample.rows, IsMarked);
  std::vector<const SampleRow*> voters;
  for (const SampleRow& row : sample.rows) {
    if (all_marked || !IsMarked(row)) voters.push_back(&row);
  }
  return voters;
}

size_t UsualWidth(const Sample& sample, std::optional<size_t> required) {
  const std::vector<const SampleRow*> voters = Voters(sample);
  std::map<size_t, size_t> votes;
  for (const SampleRow* row : voters) ++votes[row->cells.size()];
  std::pair<size_t, size_t> best;  // Votes, then width: of two as common, the narrower is a title.
  for (const auto& [cells, count] : votes) best = std::max(best, {count, cells});
  size_t used = 0;
  for (const SampleRow* row : voters) {
    if (row->cells.size() == best.second) used = std::max(used, row->extent);
  }
  return required && used <= *required && *required <= best.second ? *required : used;
}

Sample TakeSample(LineReader& lines, const Dialect& dialect, const TableOptions& options) {
  Sample sample{.dialect = dialect};
  lines.Mark();
  RecordReader records(lines, dialect);
  size_t rows = 0;
  size_t cells = 0;
  bool after_blank = false;
  while (rows < kSampledRows && cells < kSampledCells && lines.bytes_since_mark() < kSampledBytes) {
    const Result<bool> more = records.Next();
    sample.failed = !more.ok();
    if (sample.failed || !*more) break;
    SampleRow row{.extent = records.extent(), .after_blank = after_blank};
    after_blank = row.extent == 0;
    if (after_blank) continue;
    row.place = records.RecordPlace();
    row.place.text = row.place.text.substr(0, kSampledCellBytes);
    for (const Field& field : records.fields()) {
      row.cells.emplace_back(field.text.substr(0, kSampledCellBytes));
    }
    rows += IsMarked(row) ? 0 : 1;
    cells += IsMarked(row) ? 1 : row.cells.size();
    sample.rows.push_back(std::move(row));
  }
  lines.Rewind();
  sample.width = UsualWidth(sample, RequiredWidth(options));
  return sample;
}

// How well a dialect explains a sample. Earlier members weigh more.
struct Fit {
  bool has_picked_names = false;
  int regularity = 0;  // 2: nearly all rows have the same width, of two or more. 1: half do.
  bool has_required_width = false;
  bool by_tabs = false;  // Values seldom hold tabs, while they often hold the other separators.
  int numbers = 0;       // 2: every column is numeric. 1: one is.

  auto operator<=>(const Fit&) const = default;
};

int Numbers(std::span<const SampleRow* const> rows, size_t width) {
  if (rows.size() > 1) rows = rows.subspan(1);  // It may be a header.
  size_t numeric = 0;
  for (size_t column = 0; column < width; ++column) {
    const auto is_empty = [column](const SampleRow* row) { return row->cells[column].empty(); };
    const auto fits = [&](const SampleRow* row) {
      return is_empty(row) || ResemblesNumber(row->cells[column]);
    };
    if (std::ranges::all_of(rows, fits) && !std::ranges::all_of(rows, is_empty)) ++numeric;
  }
  return numeric == width ? 2 : static_cast<int>(numeric > 0);
}

// As `a, b` would be, split at its space.
bool SplitsAfterSeparators(std::span<const SampleRow* const> rows) {
  return std::ranges::all_of(rows, [](const SampleRow* row) {
    return std::ranges::any_of(row->cells.begin(), row->cells.end() - 1,
                               [](const std::string& cell) {
                                 return cell.ends_with(',') || cell.ends_with(';') || cell == "|";
                               });
  });
}

Fit Judge(const Sample& sample, const TableOptions& options) {
  std::vector<const SampleRow*> rows = Voters(sample);
  if (rows.empty() || sample.width < 2) return {};
  // Rows above the first of the usual width may be titles, so they count for half.
  const auto regular = [&](const SampleRow* row) { return row->HasWidth(sample.width); };
  const auto titles = static_cast<size_t>(std::ranges::find_if(rows, regular) - rows.begin());
  const size_t total = rows.size() - titles / 2 + (sample.failed ? 1 : 0);
  std::erase_if(rows, std::not_fn(regular));
  if (2 * rows.size() < total || (sample.dialect.whitespace && SplitsAfterSeparators(rows)))
    return {};
  const auto has_picked_names = [&](const SampleRow* row) {
    return !options.picked.empty() &&
           std::ranges::all_of(options.picked, [row](const std::string& name) {
             return !PlainInteger(name) && FindName(row->cells, name);
           });
  };
  // Text is full of spaces, so they must divide every row alike to count as regular.
  const bool is_regular =
      sample.dialect.whitespace ? rows.size() == total : 10 * rows.size() >= 9 * total;
  return {.has_picked_names = has_picked_names(rows.front()),
          .regularity = is_regular ? 2 : 1,
          .has_required_width = RequiredWidth(options) == sample.width,
          .by_tabs = !sample.dialect.whitespace && sample.dialect.separator == "\t",
          .numbers = Numbers(rows, sample.width)};
}

bool HasUsualSeparator(const Sample& sample) {
  return std::ranges::any_of(Voters(sample), [](const SampleRow* row) {
    return row->place.text.find_first_of(",;\t") != std::string::npos;
  });
}

// Whether a table that could be one column of whole lines is better read as several.
bool Divides(const Sample& sample, const Fit& fit, const TableRequest& request) {
  if (fit.regularity == 0) return false;
  if (fit.has_picked_names || fit.by_tabs || fit.numbers == 2) return true;
  const bool named_for_separator = request.extension == "csv" || request.extension == "tsv";
  const std::optional<size_t> required = RequiredWidth(request.options);
  if (required == 1) return named_for_separator && !sample.dialect.whitespace;
  if (!sample.dialect.whitespace || fit.numbers > 0) return true;
  return named_for_separator ? required && !HasUsualSeparator(sample)
                             : required || fit.regularity == 2;
}

// The separator that the options give, or Excel's first line `sep=;`.
std::string StatedSeparator(LineReader& lines, const TableRequest& request) {
  if (!request.options.separator.empty() || IsVerbatim(request)) return request.options.separator;
  lines.Mark();
  const Result<bool> more = lines.Next();
  const std::string first(more.ok() ? lines.line().substr(0, 6) : "");
  if (first.size() == 5 && first.starts_with("sep=")) {
    lines.Unmark();
    return first.substr(4);
  }
  lines.Rewind();
  return "";
}

// Many writers of TSV never quote, so there a quote that does not pair up may be plain text.
Sample SampleDespiteQuotes(LineReader& lines, Dialect dialect, const TableOptions& options) {
  Sample sample = TakeSample(lines, dialect, options);
  if (!sample.failed || dialect.separator != "\t") return sample;
  const auto holds_quoted_field = [](const SampleRow& row) {
    return row.place.text.starts_with('"') && !row.cells[0].starts_with('"');
  };
  dialect.quotes = false;
  Sample unquoted = TakeSample(lines, dialect, options);
  return unquoted.failed || std::ranges::any_of(sample.rows, holds_quoted_field) ? sample
                                                                                 : unquoted;
}

struct Candidate {
  Sample sample;
  Fit fit;
};

// Whether a reader of the file might have expected `other` in place of `chosen`.
bool IsRival(const Candidate& other, const Candidate& chosen, const TableRequest& request) {
  if (&other == &chosen || other.fit.regularity == 0) return false;
  if (chosen.fit.by_tabs || chosen.fit.has_picked_names) return false;
  const bool is_csv = request.extension == "csv";
  if (other.sample.dialect.whitespace)
    return other.fit == chosen.fit && other.fit.numbers == 0 && !is_csv;
  return other.fit == chosen.fit || (is_csv && chosen.sample.dialect.whitespace);
}

// Whether the sampled lines are sure to be single fields in another dialect.
bool RulesOut(const Sample& sample, const Dialect& other) {
  const std::string marks = (other.whitespace ? std::string(" \t\0", 3) : other.separator) + '"';
  return !sample.failed && std::ranges::none_of(marks, [&](char mark) {
    return std::ranges::any_of(sample.rows, [mark](const SampleRow& row) {
      return row.place.text.size() == kSampledCellBytes ||
             row.place.text.find(mark) != std::string::npos;
    });
  });
}

Candidate TryDialect(LineReader& lines, const Dialect& dialect, const TableRequest& request) {
  Sample sample = SampleDespiteQuotes(lines, dialect, request.options);
  const Fit fit = Judge(sample, request.options);
  const bool divides = Divides(sample, fit, request);
  return {std::move(sample), divides ? fit : Fit{}};
}

Sample ChooseAmongDialects(LineReader& lines, const TableRequest& request) {
  // Of two that fit equally, the earlier wins.
  const std::vector<Dialect> dialects = {{"\t"}, {";"}, {","}, {"|"}, {" ", true}};
  const size_t usual = request.extension == "csv" ? 2 : 0;
  std::vector<Candidate> candidates(dialects.size());
  candidates[usual] = TryDialect(lines, dialects[usual], request);
  for (size_t i = 0; i < dialects.size(); ++i) {
    if (i == usual || RulesOut(candidates[usual].sample, dialects[i])) continue;
    candidates[i] = TryDialect(lines, dialects[i], request);
  }
  Candidate& best = *std::ranges::max_element(candidates, {}, &Candidate::fit);
  if (best.fit == Fit{}) return std::move(candidates[usual].sample);
  const auto rival = std::ranges::find_if(
      candidates, [&](const Candidate& other) { return IsRival(other, best, request); });
  if (rival != candidates.end()) {
    request.Note({fmt::format("fields are taken to be separated by {}, though {} would fit too",
                              best.sample.dialect.Name(), rival->sample.dialect.Name()),
                  "a header row, or quotes around the values, would settle it",
                  Voters(best.sample).front()->place});
  }
  return std::move(best.sample);
}

}  // namespace

size_t SampleRow::filled() const {
  return cells.size() - static_cast<size_t>(std::ranges::count(cells, ""));
}

std::vector<std::string_view> CellsOf(std::span<const SampleRow> rows, size_t column) {
  std::vector<std::string_view> cells;
  for (const SampleRow& row : rows) {
    if (column < row.cells.size() && !row.cells[column].empty())
      cells.emplace_back(row.cells[column]);
  }
  return cells;
}

Sample SampleInBestDialect(LineReader& lines, const TableRequest& request) {
  const std::string stated = StatedSeparator(lines, request);
  const bool tidy = !IsVerbatim(request);
  if (!stated.empty()) {
    const TableOptions& options = request.options;
    const bool brackets = options.brackets && stated != "\t";
    return TakeSample(lines, {stated, false, tidy || options.quoted, tidy, brackets}, options);
  }
  if (!tidy) {
    Sample sample = TakeSample(lines, {"\t", false, false, false}, request.options);
    const bool has_tabs =
        std::ranges::any_of(sample.rows, [](const SampleRow& row) { return row.cells.size() > 1; });
    if (has_tabs || RequiredWidth(request.options).value_or(1) <= 1) return sample;
  }
  Sample sample = ChooseAmongDialects(lines, request);
  if (!sample.dialect.quotes) {
    request.Note({"the quotes in this file do not pair up, so they are read as part of the text",
                  {},
                  {.file = lines.name()}});
  }
  return sample;
}

}  // namespace reachdb
