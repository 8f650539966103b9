#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/join/clause.h"
#include "engine/join/frame.h"
#include "engine/join/matcher.h"
#include "engine/join/steps.h"

namespace reachdb {

// Where a join of a rule starts, and so what its driving rows are.
struct Start {
  enum class Kind : uint8_t {
    kNothing,  // There are no driving rows: the whole body is evaluated.
    kGoal,     // Rows of the atom `goal`: what follows from them.
    kHead,     // Rows of the head: their derivations.
    kHeadKey,  // Rows of the head: the derivations of their keys, with any value.
  };

  Kind kind = Kind::kNothing;
  size_t goal = 0;
};

// A rule's body, joined from one start. It is planned on first use, and again whenever one of its
// tables has doubled or halved. Its callbacks may add rows that it cannot see, but not run it.
class Join {
 public:
  Join(const Clause& clause, Start start, Workspace& workspace);

  const Clause& clause() const { return clause_; }
  const Start& start() const { return start_; }
  StoredRelation& head() const { return *clause_.head.relation; }

  // Passes on the head of each match, in batches.
  void Derive(std::span<const RowId> drivers, const Sight& sight, Frame::HeadConsumer consume);

  // Returns false if `visit` ended the join. Only that callback may run other joins.
  bool ForEachMatch(RowId driver, const Sight& sight, Frame::MatchVisitor visit);

  // Visits the first match of each driver. Leaves in `drivers` those that have none.
  using FirstMatchVisitor = absl::FunctionRef<void(RowId driver, const Frame& match)>;
  void FindFirstMatches(std::vector<RowId>& drivers, const Sight& sight, FirstMatchVisitor visit);

  // The plan at today's sizes.
  std::string Explain() const;

 private:
  struct PlannedSize {
    const Rows* rows;
    size_t size;
  };

  std::optional<Goal> DrivingAtom() const;
  std::vector<size_t> GoalsLeft() const;
  Plan CurrentPlan() const;

  // A search that the driving row alone decides, so that it can be prefetched.
  struct Lookahead {
    const Table* table;
    const GroupIndex* index;
    size_t offset;  // Of the key, in a driving row.
  };

  void PlanLookaheads(const Plan& plan);
  void KeepPlanFresh();
  void Replan();
  void LookAhead(std::span<const RowId> drivers);
  void Rehearse(std::span<const RowId> drivers);
  bool Run(std::span<const RowId> drivers);
  bool RunFrom(RowId driver);

  const Clause& clause_;
  Start start_;
  Workspace& workspace_;

  // Made with the first plan.
  std::unique_ptr<Frame> frame_;
  std::optional<Matcher> driver_;
  const Table* driver_table_ = nullptr;
  std::unique_ptr<Step> steps_;
  std::vector<PlannedSize> planned_sizes_;
  std::vector<Lookahead> lookaheads_;
  std::vector<const Table*> probed_tables_;
};

}  // namespace reachdb
