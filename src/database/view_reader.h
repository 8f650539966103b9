#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "database/window.h"
#include "engine/engine.h"
#include "rules/program.h"

namespace reachdb {

// Shows a relation as a View asks: without its hidden columns, in order, and cut to a window.
class ViewReader {
 public:
  // `view` is of the engine's program, and `arity` is its relation's. Both must outlive this.
  ViewReader(const View& view, size_t arity, const Engine& engine);

  void Scan(const Engine::RowVisitor& visit) const;
  uint64_t Count() const;

  // Readies the view for ScanChanges. Between transactions. Cost: the first call on a view with
  // a window reads the relation.
  void Watch();

  // Visits the net change of the shown rows, once for each copy. After Watch, it is called for
  // every transaction that succeeds, before Engine::Commit, even if `visit` is empty.
  void ScanChanges(const Engine::ChangeVisitor& visit);

 private:
  bool has_window() const { return view_->limit || view_->offset > 0; }
  Window FillWindow(uint64_t spare) const;
  uint64_t SpareRows() const;
  void MoveWindow(Window& window, const Window::Watcher& watcher) const;

  const View* view_;
  const Engine* engine_;
  RelationId relation_;
  bool hides_columns_;
  size_t sorted_columns_;  // The leading columns that hold all the shown ones and the sort keys.
  std::optional<Window> window_;
};

}  // namespace reachdb
