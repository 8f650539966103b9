#include "engine/ledger/ledger_fixpoint.h"

#include <vector>

namespace reachdb {

void LedgerFixpoint::Load() {
  books_.reset();
  expansion_.journal.reset();
  Recompute();
  OpenBooks();
}

void LedgerFixpoint::OpenBooks() {
  books_.reset();
  books_ = std::make_unique<Bookkeeper>(circuit_, workspace_, *peers_, MakeLedger());
  if (peers_->Any(!books_->EnterAll().empty())) books_.reset();
}

void LedgerFixpoint::Update() {
  workspace_.watchdog.set_subject(circuit_.members.front().relation);
  if (peers_->Any(!books_) || !TryUpdateByLedger(*books_)) return Load();
  if (peers_->Any(books_->is_worn())) OpenBooks();
}

// Only a min or max needs a second round, for what stood on the values that the first has beaten.
bool LedgerFixpoint::TryUpdateByLedger(Bookkeeper& books) {
  constexpr int kMaxRounds = 8;
  expansion_.keeps_ranks = false;
  std::vector<MemberRow> failed = books.EnterLosses();
  for (int round = 0; round < kMaxRounds; ++round) {
    std::vector<MemberRow>& journal = expansion_.journal.emplace();
    Remove(failed);
    RederiveRemoved({});
    if (round == 0) DeriveGains();
    Expand();
    failed = books.EnterNew(journal, /*gains=*/round == 0);
    if (!peers_->Any(!failed.empty())) return true;
  }
  return false;
}

// A plain row has no other derivation to look for. A key of a min or max may have a worse value.
void LedgerFixpoint::Remove(std::span<const MemberRow> rows) {
  for (const auto& [index, id] : rows) {
    workspace_.rows_touched += circuit_.members[index].weight();
    Table& table = circuit_.members[index].table();
    table.Erase(id);
    if (table.valued()) retraction_.removed().Add(index, id);
  }
}

void LedgerFixpoint::Rollback() {
  Fixpoint::Rollback();
  books_.reset();
}

void LedgerFixpoint::MarkValues() const {
  if (books_) books_->MarkValues();
}

void LedgerFixpoint::Poll(uint64_t work) {
  if (books_) books_->CountBytes();
  workspace_.watchdog.Spend(work);
}

}  // namespace reachdb
