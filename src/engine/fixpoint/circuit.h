#pragma once

#include <deque>
#include <string>
#include <vector>

#include "engine/join/join.h"
#include "engine/workspace.h"
#include "rules/strata.h"

namespace reachdb {

class Peers;

// A row of the relation at position `member` in its stratum.
struct MemberRow {
  size_t member;
  RowId id;

  friend auto operator<=>(const MemberRow&, const MemberRow&) = default;
};

// The rules of one stratum, as the joins that each kind of change sets off. A join costs nothing
// until it first runs.
class Circuit {
 public:
  // A relation of the stratum.
  struct Member {
    StoredRelation& relation;
    std::vector<Join> consequences;  // Driven by its rows, one for each recursive use.
    std::vector<Join> derivations;   // Driven by its rows, one for each of its rules.
    std::vector<Join> candidates;    // For a min or max: as derivations, with any value.
    Peers* carrier = nullptr;        // Set if its changes travel to other nodes.

    Table& table() const { return relation.table(); }
    uint64_t weight() const { return relation.is_copy ? 0 : 1; }  // Of a row, in rows touched.
    size_t index() const { return relation.position().member; }
  };

  // A use of a relation from below the stratum.
  struct Inlet {
    StoredRelation& relation;
    bool negated;
    Join consequences;
  };

  Circuit(const Stratum& stratum, Workspace& workspace);
  Circuit(const Circuit&) = delete;
  Circuit& operator=(const Circuit&) = delete;

  Member& HeadOf(const Join& join) { return members[join.head().position().member]; }

  bool has_pivot() const { return members.front().relation.position().pivot.has_value(); }

  // Whether the transaction has a net change in anything that the stratum reads.
  bool InputsChanged();

  std::string Explain() const;

  const bool recursive;
  std::deque<Member> members;
  std::vector<Inlet> inlets;
  std::vector<Join> sources;  // The rules that are not recursive, whole.

 private:
  void Wire(const Clause& clause);

  std::deque<Clause> clauses_;
  Workspace& workspace_;
};

}  // namespace reachdb
