#include "database/view_reader.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <unordered_map>
#include <vector>

#include "database/row_hash.h"

namespace reachdb {
namespace {

// A watched window keeps this share of the relation as spare rows, so reading the relation again
// when they run out costs a constant for each removal.
constexpr uint64_t kRowsPerSpare = 32;
constexpr uint64_t kLeastSpareRows = 16;

Row Leading(const Row& row, size_t columns) {
  return {row.begin(), row.begin() + static_cast<ptrdiff_t>(columns)};
}

// The net number of copies that each row has gained.
class Tally {
 public:
  void Add(bool added, Row row) { gains_[std::move(row)] += added ? 1 : -1; }

  void Visit(const Engine::ChangeVisitor& visit) const {
    for (const auto& [row, gain] : gains_) {
      for (int64_t copy = 0; copy < std::abs(gain); ++copy) visit(gain > 0, row);
    }
  }

 private:
  std::unordered_map<Row, int64_t, RowHash> gains_;
};

}  // namespace

ViewReader::ViewReader(const View& view, size_t arity, const Engine& engine)
    : view_(&view),
      engine_(&engine),
      relation_(engine.Find(view.relation)),
      hides_columns_(view.columns.size() < arity),
      sorted_columns_(view.columns.size()) {
  for (const SortKey& key : view.order) sorted_columns_ = std::max(sorted_columns_, key.column + 1);
}

void ViewReader::Scan(const Engine::RowVisitor& visit) const {
  const size_t shown = view_->columns.size();
  if (has_window()) {
    const Window window = FillWindow(0);
    for (const Row& row : window.rows()) visit(Leading(row, shown));
  } else if (!view_->order.empty()) {
    std::vector<Row> rows;
    rows.reserve(Count());
    engine_->Scan(relation_, sorted_columns_, [&](const Row& row) { rows.push_back(row); });
    std::ranges::sort(rows, RowOrder{view_->order});
    for (Row& row : rows) {
      row.resize(shown);
      visit(row);
    }
  } else {
    engine_->Scan(relation_, shown, visit);
  }
}

uint64_t ViewReader::Count() const {
  const uint64_t all = engine_->Count(relation_);
  return std::min(all - std::min(all, view_->offset), view_->limit.value_or(all));
}

void ViewReader::Watch() {
  if (has_window() && !window_) window_ = FillWindow(SpareRows());
}

void ViewReader::ScanChanges(const Engine::ChangeVisitor& visit) {
  if (!visit) {
    if (window_) MoveWindow(*window_, {});
    return;
  }
  const size_t shown = view_->columns.size();
  if (!window_ && !hides_columns_) return engine_->ScanChanges(relation_, shown, visit);
  Tally tally;
  const auto count = [&](bool added, const Row& row) { tally.Add(added, Leading(row, shown)); };
  if (window_) {
    MoveWindow(*window_, count);
  } else {
    engine_->ScanChanges(relation_, shown, count);
  }
  tally.Visit(visit);
}

Window ViewReader::FillWindow(uint64_t spare) const {
  Window window({view_->order}, view_->offset,
                view_->limit.value_or(std::numeric_limits<uint64_t>::max()), spare);
  engine_->Scan(relation_, sorted_columns_, [&](const Row& row) { window.Add(row); });
  return window;
}

uint64_t ViewReader::SpareRows() const {
  return std::max(engine_->Count(relation_) / kRowsPerSpare, kLeastSpareRows);
}

void ViewReader::MoveWindow(Window& window, const Window::Watcher& watcher) const {
  engine_->ScanChanges(relation_, sorted_columns_, [&](bool added, const Row& row) {
    added ? window.Add(row, watcher) : window.Remove(row, watcher);
  });
  if (!window.starved()) return;
  Window refilled = FillWindow(SpareRows());
  if (watcher) {
    for (const Row& row : window.rows()) watcher(false, row);
    for (const Row& row : refilled.rows()) watcher(true, row);
  }
  window = std::move(refilled);
}

}  // namespace reachdb
