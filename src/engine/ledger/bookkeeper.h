#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/hash_table.h"
#include "engine/fixpoint/circuit.h"
#include "engine/fixpoint/peers.h"
#include "engine/ledger/ledger.h"
#include "engine/ledger/row_names.h"

namespace reachdb {

// Keeps a ledger in step with a stratum's rows, by joining the rules to find their derivations.
//
// The inputs are the rows of lower strata, and the absences that negations rest on. A row of a min
// or max has one more, that its value stands, and only the derivations that give that value.
class Bookkeeper final : private Ledger::Post {
 public:
  Bookkeeper(Circuit& circuit, Workspace& workspace, Peers& peers, std::unique_ptr<Ledger> ledger);
  Bookkeeper(const Bookkeeper&) = delete;
  Bookkeeper& operator=(const Bookkeeper&) = delete;
  ~Bookkeeper() { workspace_.watchdog.provenance_bytes -= counted_bytes_; }

  // Each returns the present rows that do not hold, and forgets them.
  std::vector<MemberRow> EnterAll();
  std::vector<MemberRow> EnterLosses();
  // `rows`, which may repeat, are new or have new values. With `gains`, so do the inputs' rows.
  std::vector<MemberRow> EnterNew(std::span<const MemberRow> rows, bool gains);

  bool is_worn() const { return ledger_->is_worn() || names_.node_count() > worn_at_nodes_; }
  void MarkValues() const { names_.MarkValues(); }
  void CountBytes();

 private:
  using Node = Ledger::Node;

  template <typename RowsOf>
  void AddInputRows(const RowsOf& rows_of);
  Node AddInput(Node node, const RowNames::Name& name);
  void AddRows(std::span<const MemberRow> rows);
  void Withdraw(std::span<const Node> inputs);

  bool Send(Node node, std::string_view note) override;
  void Trade(absl::FunctionRef<void()> work) override;
  void Receive(MemberRow row, std::string_view note);

  void Trace(Join& join, RowId driver, bool is_news = false, bool old_driver = false);
  std::optional<Node> HeadOf(const Clause& clause, const Frame& match) const;
  Node PremiseOf(const Goal& atom, RowId id, const Frame& match);
  MemberRow RowOf(Node node) const;
  std::vector<MemberRow> Settle();

  Circuit& circuit_;
  Workspace& workspace_;
  Peers& peers_;
  std::unique_ptr<Ledger> ledger_;
  RowNames names_;
  HashMap<Node, Node> standing_;  // From a row of a min or max to its extra input.
  std::vector<Node> doubted_;
  Ledger::Derivation derivation_;
  size_t worn_at_nodes_ = 0;
  size_t counted_bytes_ = 0;
};

}  // namespace reachdb
