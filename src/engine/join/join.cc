#include "engine/join/join.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/check.h"

namespace reachdb {

Join::Join(const Clause& clause, Start start, Workspace& workspace)
    : clause_(clause), start_(start), workspace_(workspace) {}

std::optional<Goal> Join::DrivingAtom() const {
  if (start_.kind == Start::Kind::kNothing) return std::nullopt;
  Goal atom = start_.kind == Start::Kind::kGoal ? clause_.body[start_.goal] : clause_.head;
  if (start_.kind == Start::Kind::kHeadKey) atom.value = kNoRegister;
  return atom;
}

// A negated atom that drives is still to be checked, as other rows may match it too.
std::vector<size_t> Join::GoalsLeft() const {
  std::vector<size_t> goals;
  for (size_t goal = 0; goal < clause_.body.size(); ++goal) {
    const bool drives = start_.kind == Start::Kind::kGoal && goal == start_.goal;
    if (!drives || !clause_.body[goal].is_positive()) goals.push_back(goal);
  }
  return goals;
}

Plan Join::CurrentPlan() const {
  Bindings bindings = clause_.initial_bindings;
  if (const std::optional<Goal> atom = DrivingAtom()) BindAtom(*atom, bindings);
  Plan plan = ChoosePlan(clause_, GoalsLeft(), std::move(bindings));
  REACHDB_CHECK(plan.size() == GoalsLeft().size());  // The rule is safe.
  return plan;
}

std::string Join::Explain() const { return ToText(CurrentPlan(), clause_); }

inline void Join::KeepPlanFresh() {
  const auto shifted = [](const PlannedSize& planned) {
    return HasShifted(planned.size, planned.rows->size());
  };
  if (!steps_ || std::ranges::any_of(planned_sizes_, shifted)) Replan();
}

void Join::Replan() {
  steps_.reset();
  if (!frame_) frame_ = std::make_unique<Frame>(clause_, workspace_);
  Bindings bindings = clause_.initial_bindings;
  if (const std::optional<Goal> atom = DrivingAtom()) {
    driver_.emplace(clause_, *atom, 0, bindings);
    driver_table_ = &atom->relation->table();
  }
  Plan plan = CurrentPlan();
  const bool from_below = start_.kind == Start::Kind::kGoal && !clause_.body[start_.goal].recursive;
  planned_sizes_.clear();
  for (Move& move : plan) {
    const Goal& goal = clause_.body[move.goal];
    move.may_skip_index = from_below;
    if (!goal.is_positive()) continue;
    planned_sizes_.push_back(
        {&goal.relation->table().rows(), goal.relation->table().rows().size()});
  }
  if (planned_sizes_.size() < 2) planned_sizes_.clear();  // There is no order to choose.
  workspace_.watchdog.Spend(plan.size() * plan.size());
  if (driver_) PlanLookaheads(plan);
  steps_ = BuildSteps(clause_, plan, std::move(bindings));
}

void Join::PlanLookaheads(const Plan& plan) {
  lookaheads_.clear();
  probed_tables_.clear();
  for (const Move& move : plan) {
    if (move.kind == Move::Kind::kProbe) {
      probed_tables_.push_back(&clause_.body[move.goal].relation->table());
    }
    if (move.kind != Move::Kind::kScan || !std::has_single_bit(move.bound_columns)) continue;
    const Goal& atom = clause_.body[move.goal];
    const size_t offset = driver_->OffsetOf(atom.key[std::countr_zero(move.bound_columns)]);
    Table& table = atom.relation->table();
    if (offset != 0) lookaheads_.push_back({&table, &table.IndexOn(move.bound_columns), offset});
  }
}

inline void Join::LookAhead(std::span<const RowId> drivers) {
  for (const Lookahead& ahead : lookaheads_) {
    if (drivers.size() < 2 || !ahead.table->outgrows_cache()) continue;
    ahead.index->Prefetch(
        drivers.size(), [&](size_t i) { return driver_table_->rows()[drivers[i]][ahead.offset]; });
  }
}

[[gnu::always_inline]] inline bool Join::RunFrom(RowId driver) {
  Frame& frame = *frame_;
  const Word* row = driver_table_->rows()[driver];
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a join with driving rows has a driver.
  if (!driver_->Match(frame, driver, row, frame.sight.old_drivers)) return true;
  if (start_.kind == Start::Kind::kGoal) {
    frame.premises[start_.goal] = (uint64_t{row[0]} << 32) | driver;
  }
  return steps_->Run(frame);
}

inline bool Join::Run(std::span<const RowId> drivers) {
  if (!driver_) return steps_->Run(*frame_);
  workspace_.watchdog.Spend(drivers.size());
  LookAhead(drivers);
  auto driver = drivers.begin();
  while (driver != drivers.end() && RunFrom(*driver)) ++driver;
  return driver == drivers.end();
}

// Runs as far as the first lookups in a large table, and fetches them all at once.
void Join::Rehearse(std::span<const RowId> drivers) {
  constexpr size_t kKeysPerDriver = 6;
  const auto large = std::ranges::find_if(probed_tables_, &Table::outgrows_cache);
  if (drivers.size() < 2 || large == probed_tables_.end()) return;
  const Table& table = **large;
  const size_t words_per_driver = kKeysPerDriver * table.width();
  Rehearsal& rehearsal = frame_->rehearsal;
  rehearsal.keys.resize(std::max(rehearsal.keys.size(), drivers.size() * words_per_driver));
  rehearsal.next = rehearsal.keys.data();
  rehearsal.table = &table;
  for (const RowId id : drivers) {
    rehearsal.enough = rehearsal.next + words_per_driver;
    RunFrom(id);
  }
  rehearsal.table = nullptr;
  const size_t count = static_cast<size_t>(rehearsal.next - rehearsal.keys.data()) / table.width();
  WithWidth(table.width(), [&]<size_t kWidth> {
    table.Prefetch<kWidth>(rehearsal.keys.data(), count, table.width());
  });
}

void Join::FindFirstMatches(std::vector<RowId>& drivers, const Sight& sight,
                            FirstMatchVisitor visit) {
  if (drivers.empty()) return;
  const auto stop = [](const Frame&) { return false; };
  const Frame::MatchVisitor stopper = stop;
  KeepPlanFresh();
  frame_->Start(sight, nullptr, &stopper);
  workspace_.watchdog.Spend(drivers.size());
  LookAhead(drivers);
  Rehearse(drivers);
  size_t unmatched = 0;
  for (const RowId id : drivers) {
    if (sight.below_driver) frame_->sight.ceiling = Ranked(RankOf(driver_table_->state(id)), 0);
    if (RunFrom(id)) {
      drivers[unmatched++] = id;
    } else {
      visit(id, *frame_);
    }
  }
  drivers.resize(unmatched);
}

void Join::Derive(std::span<const RowId> drivers, const Sight& sight, Frame::HeadConsumer consume) {
  KeepPlanFresh();
  frame_->Start(sight, &consume, nullptr);
  Run(drivers);
  frame_->Flush();
}

bool Join::ForEachMatch(RowId driver, const Sight& sight, Frame::MatchVisitor visit) {
  KeepPlanFresh();
  frame_->Start(sight, nullptr, &visit);
  return Run({&driver, 1});
}

}  // namespace reachdb
