#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/plain_value.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "reachdb/statistics.h"
#include "reachdb/value.h"
#include "rules/program.h"
#include "rules/strata.h"

namespace reachdb {

using RelationId = uint32_t;

// A row that is present. Good until the next Commit or Rollback.
struct FactId {
  RelationId relation = 0;
  uint32_t row = 0;

  friend auto operator<=>(const FactId&, const FactId&) = default;
};

// Keeps the derived relations of a program equal to its fixpoint over the base relations, in
// this process (LocalEngine) or on a cluster.
//
// A transaction is Begin, any Inserts and Erases, Propagate, and Commit. After a failure, or at
// any point before Commit, Rollback restores the state at Begin. The first transaction is the load.
class Engine {
 public:
  using RowVisitor = std::function<void(const Row& row)>;
  using ChangeVisitor = std::function<void(bool added, const Row& row)>;
  // `rule` is a position in Program::rules. Returning false ends the search.
  using DerivationVisitor = std::function<bool(size_t rule, std::span<const FactId> premises)>;

  struct Settings {
    Strategy strategy = Strategy::kRanked;
    Limits limits;
    std::function<bool(const Progress&)> on_progress;
    Shipping shipping = Shipping::kLazy;
    unsigned threads = 1;  // 0: one for each core.
    Cluster cluster;
    std::function<void(const Error&)> on_note;
    // What the caller holds for the facts, which counts towards the limit on memory. May be empty.
    std::function<uint64_t()> caller_bytes;
  };

  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // `name` is a key of Program::relations.
  virtual RelationId Find(const std::string& name) const = 0;

  virtual void Begin() = 0;
  // Each takes a row of a base relation, of its arity, and tells whether the relation changed.
  // Insert fails at a limit, and on a value that cannot be stored.
  virtual Result<bool> Insert(RelationId relation, std::span<const Value> row) = 0;
  virtual bool Erase(RelationId relation, std::span<const Value> row) = 0;
  // As Insert for each row in turn. Appends the positions of those that changed nothing.
  virtual Status InsertPlain(RelationId relation, const PlainRows& rows,
                             std::vector<size_t>& repeated) {
    for (size_t row = 0; row < rows.count; ++row) {
      const Result<bool> added = Insert(relation, rows.ToRow(row));
      if (!added.ok()) return added.error();
      if (!*added) repeated.push_back(row);
    }
    return {};
  }
  virtual Status Propagate() = 0;
  // The net change of a relation since Begin. Only between Propagate and Commit.
  virtual void ScanChanges(RelationId relation, size_t leading_columns,
                           const ChangeVisitor& visit) const = 0;
  virtual void Commit() = 0;
  virtual void Rollback() = 0;

  // Passes only the leading columns, as those after them may be identities.
  virtual void Scan(RelationId relation, size_t leading_columns, const RowVisitor& visit) const = 0;
  // Visits the whole rows that hold `values` in `columns`, which ascend. Builds an index once.
  virtual void Select(RelationId relation, std::span<const size_t> columns,
                      std::span<const Value> values, const RowVisitor& visit) = 0;
  virtual uint64_t Count(RelationId relation) const = 0;

  virtual std::optional<FactId> Lookup(RelationId relation, std::span<const Value> row) = 0;
  virtual Row Read(FactId fact) const = 0;
  virtual void ScanFacts(RelationId relation, const std::function<void(FactId)>& visit) const = 0;
  // The facts that Select would visit.
  virtual std::vector<FactId> SelectFacts(RelationId relation, std::span<const size_t> columns,
                                          std::span<const Value> values) = 0;
  // Counts a caller's own work, in rows visited, and fails at a limit.
  virtual Status Spend(uint64_t work) = 0;
  // Visits each way that a rule gives `fact` now, with a premise for each positive atom. A total
  // has one derivation, from all the rows of its group. `visit` may read, but not search again.
  // Fails at a limit; time counts from the last Begin.
  virtual Status ForEachDerivation(FactId fact, const DerivationVisitor& visit) = 0;

  // During the load, passes `visit` each row of a recursive min or max relation as it is expanded,
  // best first. If no rule makes a row better than its premise, each is final. Returning false ends
  // Propagate at once, with success; the engine is then fit only to be read and destroyed.
  virtual void WatchExpansion(RelationId relation, std::function<bool(const Row& row)> visit) = 0;

  // The join order and the indexes of each rule, at today's sizes.
  virtual std::string ExplainPlans() = 0;
  virtual Statistics statistics() const = 0;

  // Fails once the engine has lost touch with its nodes. What it reads is then incomplete.
  virtual Status health() const { return {}; }
};

}  // namespace reachdb
