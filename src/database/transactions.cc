// The steps of a transaction in a DatabaseState.

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "database/state.h"

namespace reachdb {
namespace {

// An error that points at a rule also says which transaction met it.
Error DuringTransaction(Error error, const Place& place) {
  if (error.place.file.empty() || place.file.empty()) return PlacedAt(std::move(error), place);
  error.message += fmt::format(" (in the transaction at {}:{})", place.file, place.line);
  return error;
}

}  // namespace

Status DatabaseState::Stage(const Transaction& transaction, bool is_watched) {
  if (is_watched) std::ranges::for_each(readers_, &OutputReader::Watch);
  engine_->Begin();
  Status evaluated = Evaluate(transaction);
  if (!evaluated.ok()) Rollback();
  return evaluated;
}

void DatabaseState::Commit(const Database::ChangeVisitor& on_change) {
  ReportChanges(readers_, on_change);
  engine_->Commit();
  facts_.Commit();
  if (witnesses_) witnesses_->NoteChange();
}

void DatabaseState::Rollback() {
  engine_->Rollback();
  facts_.Rollback();
}

Status DatabaseState::WhatIf(const Transaction& transaction,
                             const Database::ChangeVisitor& on_change) {
  std::vector<std::unique_ptr<OutputReader>> copies;
  for (const std::unique_ptr<OutputReader>& reader : readers_) {
    copies.emplace_back(reader->Clone())->Watch();
  }
  REACHDB_TRY(Stage(transaction, /*is_watched=*/false));
  ReportChanges(copies, on_change);
  Rollback();
  return {};
}

void DatabaseState::AbandonQuestion() {
  witnesses_.reset();
  Rollback();
}

Status DatabaseState::Evaluate(const Transaction& transaction) try {
  REACHDB_TRY(facts_.Apply(transaction));
  const Status propagated = engine_->Propagate();
  return propagated.ok() ? Status() : DuringTransaction(propagated.error(), transaction.place);
} catch (const std::bad_alloc&) {
  return PlacedAt(OutOfMemory(), transaction.place);
}

void DatabaseState::ReportChanges(std::span<const std::unique_ptr<OutputReader>> readers,
                                  const Database::ChangeVisitor& on_change) {
  for (size_t i = 0; i < readers.size(); ++i) {
    const Output& output = outputs_[i];
    Engine::ChangeVisitor visit;
    if (on_change) visit = [&](bool added, const Row& row) { on_change(output, added, row); };
    readers[i]->ScanChanges(visit);
  }
}

}  // namespace reachdb
