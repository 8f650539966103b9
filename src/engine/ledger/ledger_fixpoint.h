#pragma once

#include <memory>
#include <span>

#include "engine/fixpoint/fixpoint.h"
#include "engine/ledger/bookkeeper.h"

namespace reachdb {

// A stratum whose deletions are decided by a ledger. Strategies differ in the ledger.
class LedgerFixpoint : public Fixpoint {
 public:
  using Fixpoint::Fixpoint;

  void Load() override;
  void Update() override;
  void Rollback() override;
  void MarkValues() const override;

 protected:
  virtual std::unique_ptr<Ledger> MakeLedger() = 0;

  // For a ledger to call during long work of its own. Throws Abort.
  void Poll(uint64_t work);

 private:
  void OpenBooks();
  bool TryUpdateByLedger(Bookkeeper& books);
  void Remove(std::span<const MemberRow> rows);

  // None after a failed transaction, or if the rows have no well-founded derivations. The stratum
  // is then evaluated afresh at its next change.
  std::unique_ptr<Bookkeeper> books_;
};

}  // namespace reachdb
