#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "database/window.h"
#include "engine/engine.h"
#include "rules/program.h"

namespace reachdb {

// Gives the rows of one output, and their changes.
class OutputReader {
 public:
  virtual ~OutputReader() = default;

  virtual void Scan(const Engine::RowVisitor& visit) const = 0;
  virtual uint64_t Count() const = 0;

  // Readies the output for ScanChanges. Between transactions. The first call may read every row.
  virtual void Watch() = 0;

  // Visits the net change of the shown rows, once for each copy. After Watch, it is called for
  // every transaction that succeeds, before Engine::Commit, even if `visit` is empty.
  virtual void ScanChanges(const Engine::ChangeVisitor& visit) = 0;

  // One that can follow a transaction which will be rolled back, and leave this as it is.
  virtual std::unique_ptr<OutputReader> Clone() const = 0;
};

// Shows a relation as a View asks: without its hidden columns, in order, and cut to a window.
class ViewReader final : public OutputReader {
 public:
  // `view` is of the engine's program, and `arity` is its relation's. Both must outlive this.
  ViewReader(const View& view, size_t arity, const Engine& engine);

  void Scan(const Engine::RowVisitor& visit) const override;
  uint64_t Count() const override;
  void Watch() override;
  void ScanChanges(const Engine::ChangeVisitor& visit) override;
  std::unique_ptr<OutputReader> Clone() const override {
    return std::make_unique<ViewReader>(*this);
  }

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
