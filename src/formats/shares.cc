#include "formats/shares.h"

#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

using ShareVisitor = std::function<bool(const Row&)>;

Status Offer(const Row& row, const ShareVisitor& visit) {
  return visit(row) ? Status() : Error{"a row was refused"};
}

// Tells whether the table may have more.
Result<bool> ReadHead(Projection& table, const ShareVisitor& visit) {
  Row row;
  for (size_t count = 0; count < kHeadRows; ++count) {
    REACHDB_ASSIGN(const bool more, table.Next(row));
    if (!more) return false;
    REACHDB_TRY(Offer(row, visit));
  }
  return true;
}

Status ReadRest(Projection& table, const ShareVisitor& visit) {
  for (Row row;;) {
    REACHDB_ASSIGN(const bool more, table.Next(row));
    if (!more) return {};
    REACHDB_TRY(Offer(row, visit));
    for (PlainRows rows = {.count = 1}; rows.count > 0;) {
      REACHDB_ASSIGN(rows, table.NextPlainRows());
      for (size_t i = 0; i < rows.count; ++i) {
        for (size_t column = 0; column < rows.width; ++column) {
          row[column] = rows[i][column].ToValue();
        }
        REACHDB_TRY(Offer(row, visit));
      }
    }
  }
}

Status ReadInto(ShareReport& report, Projection& table, FileShare share,
                const ShareVisitor& visit) {
  report.column_names = table.column_names();
  if (share.count == 1) return ReadRest(table, visit);
  const bool is_first = share.number == 0;
  REACHDB_ASSIGN(const bool more,
                 ReadHead(table, [&](const Row& row) { return !is_first || visit(row); }));
  if (!more) return {};
  const size_t notes = report.notes.size();
  const size_t lines = table.lines_read();
  REACHDB_TRY(table.Narrow(share.number, share.count));
  REACHDB_TRY(
      ReadRest(table, [&](const Row& row) { return report.notes.size() == notes && visit(row); }));
  if (report.notes.size() > notes) return Error{"only one reader can tell which notes to give"};
  report.columns = table.slots();
  report.lines = table.lines_read() - lines;
  return {};
}

void AddLaterShare(const Projection::Slot& later, uint64_t lines_between, Projection::Slot& slot) {
  if (slot.Count(ColumnType::kAny) == 0) {
    slot.first_null = later.first_null;
    slot.first_null.line += lines_between;
  }
  if (slot.Count(ColumnType::kString) == 0) {
    slot.text = later.text;
    slot.first_text = later.first_text;
    slot.first_text.line += lines_between;
  }
  for (size_t type = 0; type < slot.counts.size(); ++type) slot.counts[type] += later.counts[type];
}

}  // namespace

std::optional<ShareReport> ReadShare(const std::string& name, TableOptions options, FileShare share,
                                     const ShareVisitor& visit) {
  ShareReport report;
  options.on_note = [&](const Error& note) { report.notes.push_back(note); };
  const Result<std::unique_ptr<Projection>> table = OpenProjection(name, options);
  if (!table.ok() || !ReadInto(report, **table, share, visit).ok()) return std::nullopt;
  return report;
}

std::optional<ShareReport> CombineShares(std::span<const ShareReport> shares) {
  ShareReport whole = shares.front();
  if (whole.columns.size() > whole.column_names.size()) return std::nullopt;
  for (const ShareReport& later : shares.subspan(1)) {
    if (later.columns.size() != whole.columns.size()) return std::nullopt;
    for (size_t column = 0; column < whole.columns.size(); ++column) {
      AddLaterShare(later.columns[column], whole.lines, whole.columns[column]);
    }
    whole.lines += later.lines;
  }
  for (size_t column = 0; column < whole.columns.size(); ++column) {
    Projection::NoteOddValues(whole.columns[column], whole.column_names[column],
                              [&](const Error& note) { whole.notes.push_back(note); });
  }
  return whole;
}

}  // namespace reachdb
