#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/fixpoint/agenda.h"
#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/label_queue.h"
#include "engine/fixpoint/pivot_partitions.h"
#include "engine/fixpoint/retraction.h"
#include "engine/fixpoint/runaway_guard.h"
#include "engine/fixpoint/worklist.h"

namespace reachdb {

// Adds rows to a stratum until nothing more follows: semi-naive evaluation without rounds.
//
// A new row is present at once, but joins see it only from when it is expanded, so each
// combination of premises is met when the last of them is. Plain rows are expanded in order of
// arrival, which keeps ranks low. Rows of a min or max are expanded best first, which is
// Dijkstra's algorithm where no rule makes a row better than its premise.
class Expansion {
 public:
  Expansion(Circuit& circuit, Retraction& retraction, Workspace& workspace);

  // Adds the heads of a join, leaving them to be expanded.
  void Derive(Join& join, std::span<const RowId> drivers, bool old_drivers = false);
  // Puts back a removed row if it has any derivation; for a min or max, with its best value.
  void Rederive(Circuit::Member& member, std::span<const RowId> rows);

  // Adds a row that another node has derived, laid out as a head.
  void Accept(Circuit::Member& member, const Heads& head);

  [[noreturn]] void FailAsRunaway(const Circuit::Member& member);

  void RunToFixpoint();
  // The same, for rows that are of few partitions as it is.
  void RunUndivided();
  // The same in steps, for a stratum that can: Divide, then RunNextPartitions while any are left.
  bool can_divide() const { return circuit_.has_pivot() && !workspace_.on_expansion; }
  PivotPartitions& Divide();
  void RunNextPartitions();

  void Clear();

  // Whether the invariant of Retraction holds. While not, beaten rows raise no suspects.
  bool keeps_ranks = true;
  // If set, is told of each row that is added or improved.
  std::optional<std::vector<MemberRow>> journal;

 private:
  template <size_t kWidth>
  void Insert(Circuit::Member& member, const Heads& heads);
  void Admit(Circuit::Member& member, RowId id, RowState rank);
  void NoteChange(const Circuit::Member& member, RowId id, RowState rank);
  template <size_t kWidth>
  void Offer(Circuit::Member& member, const Heads& heads);

  void Drain();
  void ExpandWave(Circuit::Member& member);
  void Schedule(Circuit::Member& member, RowId id);
  void ExpandBest();
  void ExpandNextInLine();
  bool TakeOffer(Circuit::Member& member, RowId id);
  void StartPass();
  double PriorityOf(const Circuit::Member& member, Cell value) const;

  Circuit& circuit_;
  Retraction& retraction_;
  Workspace& workspace_;

  Worklist pending_;
  std::vector<RowId> wave_;
  PivotPartitions partitions_;
  bool in_cache_ = false;  // Recent work has stayed within one partition.

  // A row that is improved from behind the frontier waits for the next pass. Each pass then
  // expands a row at most once, so negative weights cost as in Bellman-Ford, not exponentially.
  Agenda agenda_;
  double frontier_;
  Worklist deferred_;
  RunawayGuard guard_;
  std::optional<LabelQueue> line_;  // If set, it stands in for the agenda, and there are no passes.
};

}  // namespace reachdb
