#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "reachdb/database.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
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

// Keeps the derived relations of a program equal to its fixpoint over the base relations.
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
  };

  // `program` is in core form (rules/lowering.h), and outlives the engine.
  Engine(const Program& program, const Strata& strata, Settings settings);
  ~Engine();

  // `name` is a key of Program::relations.
  RelationId Find(const std::string& name) const;

  void Begin();
  // Each takes a row of a base relation, of its arity, and tells whether the relation changed.
  // Insert fails at a limit, and on a value that cannot be stored.
  Result<bool> Insert(RelationId relation, std::span<const Value> row);
  bool Erase(RelationId relation, std::span<const Value> row);
  Status Propagate();
  // The net change of a relation since Begin. Only between Propagate and Commit.
  void ScanChanges(RelationId relation, size_t leading_columns, const ChangeVisitor& visit) const;
  void Commit();
  void Rollback();

  // Passes only the leading columns, as those after them may be identities.
  void Scan(RelationId relation, size_t leading_columns, const RowVisitor& visit) const;
  // Visits the whole rows that hold `values` in `columns`, which ascend. Builds an index once.
  void Select(RelationId relation, std::span<const size_t> columns, std::span<const Value> values,
              const RowVisitor& visit);
  uint64_t Count(RelationId relation) const;

  std::optional<FactId> Lookup(RelationId relation, std::span<const Value> row);
  Row Read(FactId fact) const;
  void ScanFacts(RelationId relation, const std::function<void(FactId)>& visit) const;
  // The facts that Select would visit.
  std::vector<FactId> SelectFacts(RelationId relation, std::span<const size_t> columns,
                                  std::span<const Value> values);
  // Counts a caller's own work, in rows visited, and fails at a limit.
  Status Spend(uint64_t work);
  // Visits each way that a rule gives `fact` now, with a premise for each positive atom. A total
  // has one derivation, from all the rows of its group. `visit` may read, but not search again.
  // Fails at a limit; time counts from the last Begin.
  Status ForEachDerivation(FactId fact, const DerivationVisitor& visit);

  // During the load, passes `visit` each row of a recursive min or max relation as it is expanded,
  // best first. If no rule makes a row better than its premise, each is final. Returning false ends
  // Propagate at once, with success; the engine is then fit only to be read and destroyed.
  void WatchExpansion(RelationId relation, std::function<bool(const Row& row)> visit);

  // The join order and the indexes of each rule, at today's sizes.
  std::string ExplainPlans();
  Statistics statistics() const;

 private:
  class Runtime;
  std::unique_ptr<Runtime> runtime_;
};

}  // namespace reachdb
