#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/expansion.h"
#include "engine/fixpoint/peers.h"
#include "engine/fixpoint/retraction.h"
#include "engine/maintainer.h"

namespace reachdb {

// A stratum kept at its fixpoint by joins alone. Strategies differ in how they Update it.
class Fixpoint : public Maintainer {
 public:
  Fixpoint(const Stratum& stratum, Workspace& workspace);

  void Load() override { Recompute(); }
  bool InputsChanged() override { return peers_->InputsChanged(circuit_); }
  void Rollback() override;
  void Commit() override { kept_ranks_ = expansion_.keeps_ranks; }
  std::string Explain() const override { return circuit_.Explain(); }

 protected:
  // Removes every row and evaluates from nothing. Rows that come back are no net change.
  void Recompute();

  // Removes what has lost its support, puts back what has other, and adds what is new. False if it
  // ran out of budget or ranks cannot show the way; the stratum must then be recomputed.
  bool TryUpdate(const Retraction::Policy& policy);

  // In the watchdog's units: about what Recompute would cost now.
  uint64_t CostOfRecomputing() const;
  uint64_t work() const { return workspace_.watchdog.work(); }

  // Steps of an update. What they add waits for Expand.
  bool RederiveRemoved(const Retraction::Policy& policy);
  void DeriveGains();
  // Runs to the fixpoint, on all nodes. True if beaten values have left suspects.
  bool Expand();

  Workspace& workspace_;
  Circuit circuit_;
  Retraction retraction_;
  Expansion expansion_;
  std::unique_ptr<Peers> peers_;

 private:
  bool EvaluateFromNothing(bool keep_ranks);
  void ExpandOnThreads();
  void RemoveAll();
  bool RepairLosses(const Retraction::Policy& policy);
  bool RepairByPartition(const Retraction::Policy& policy);
  std::optional<uint64_t> Retract(const Retraction::Policy& policy, bool within_budget);
  bool RetractWhatBeatenRowsLeft(bool has_suspects);

  const Stratum& stratum_;
  std::vector<RowId> wave_;
  PivotPartitions suspected_;
  uint64_t last_evaluation_cost_ = 0;
  bool kept_ranks_ = true;  // At the last commit.
};

}  // namespace reachdb
