#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <vector>

#include "base/hash_table.h"
#include "engine/join/frame.h"
#include "engine/ledger/ledger.h"

namespace reachdb {

// Gives the rows that a stratum reads and writes their nodes in a ledger. Rows are known by their
// contents, as their ids do not outlast a transaction.
class RowNames {
 public:
  using Node = Ledger::Node;
  using Name = absl::InlinedVector<Word, 6>;  // The relation, then words.

  explicit RowNames(ValuePool& pool) : pool_(pool) {}

  // A row of the stratum goes by its key alone; a row from below, by its value too.
  static Name OfKey(const StoredRelation& relation, RowId id);
  Name OfInput(const StoredRelation& relation, RowId id, bool old = false) const;
  // That no row matches a negated atom: as a join has bound it, or as the row `id` now does match.
  Name OfAbsence(const Goal& atom, const Frame& match) const;
  Name OfAbsence(const Goal& atom, RowId id) const;

  static uint32_t RelationOf(const Name& name) { return name[0] >> 1; }
  static Ledger::Input AsInput(Node node, const Name& name);

  std::optional<Node> Find(const Name& name) const;
  // A new node. Any that had the name loses it.
  Node Add(const Name& name);
  Node AddUnnamed();
  // Returns the node that had the name.
  std::optional<Node> Drop(const Name& name);
  // Empty if it has none now.
  const Name& NameOf(Node node) const { return names_[node]; }

  size_t node_count() const { return names_.size(); }
  size_t bytes() const;
  void MarkValues() const;

 private:
  template <typename CellOfColumn>
  Name Absence(const Goal& atom, const CellOfColumn& cell_of) const;

  ValuePool& pool_;
  HashMap<Name, Node> nodes_;
  std::vector<Name> names_;
};

}  // namespace reachdb
