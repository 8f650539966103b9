#include <absl/container/inlined_vector.h>
#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "base/check.h"
#include "base/hash_table.h"
#include "base/text.h"
#include "engine/maintainer.h"
#include "engine/totals/exact_sum.h"
#include "rules/printing.h"

namespace reachdb {
namespace {

// Keeps a running count and sum for each group, so a change costs the same in a group of any size.
class Totals final : public Maintainer {
 public:
  Totals(const Rule& rule, Workspace& workspace)
      : rule_(rule),
        aggregate_(rule.aggregates.front()),
        workspace_(workspace),
        source_(workspace.catalog[rule.body.front().atom.relation]),
        result_(workspace.catalog[rule.head.relation]) {
    const std::vector<Expr>& variables = rule.body.front().atom.arguments;
    for (const Expr& argument : rule.head.arguments) {
      const auto found = std::ranges::find(variables, argument.variable, &Expr::variable);
      REACHDB_CHECK(argument.is_variable() && found != variables.end());
      source_columns_.push_back(static_cast<size_t>(found - variables.begin()));
    }
  }

  void Load() override {
    Table& table = result_.table();
    for (RowId id = 0; id < table.rows().size(); ++id) {
      if ((table.state(id) & kPresent) != 0) Withdraw(id);
    }
    groups_.clear();
    touched_.clear();
    stale_ = false;
    for (RowId id = 0; id < source_.table().rows().size(); ++id) {
      if ((source_.table().state(id) & kPresent) != 0) Tally(id, 1);
    }
    Publish();
  }

  bool InputsChanged() override { return source_.changed(); }

  void Update() override {
    if (stale_) return Load();
    for (const RowId id : source_.delta().removed) Tally(id, -1);
    for (const RowId id : source_.delta().added) Tally(id, 1);
    Publish();
  }

  void Commit() override {}
  // Failures are rare, so the groups keep no undo log, and are counted again when next needed.
  void Rollback() override { stale_ = true; }

  std::string Explain() const override {
    return fmt::format("  {}\n    on a change: adjust the running total of its group\n",
                       ToText(rule_));
  }

 private:
  // A row of the result, with 0 in the place of the total.
  using GroupKey = absl::InlinedVector<Word, 4>;

  struct Group {
    int64_t count = 0;
    ExactSum sum;
    std::optional<Word> published;
    bool touched = false;
  };

  void Tally(RowId id, int sign) {
    workspace_.watchdog.set_subject(result_);
    workspace_.watchdog.Spend(1);
    const auto cell_for = [&](size_t column) {
      return source_.CellAt(id, source_columns_[column], /*old=*/sign < 0);
    };
    const Cell term = cell_for(aggregate_.column);
    if (term == kNullWord) return;
    GroupKey key(source_columns_.size());
    for (size_t column = 0; column < key.size(); ++column) {
      if (column != aggregate_.column) key[column] = workspace_.pool.Pack(cell_for(column));
    }
    Group& group = groups_[key];
    if (!std::exchange(group.touched, true)) touched_.push_back(key);
    CountBytes();
    group.count += sign;
    if (aggregate_.kind != AggregateKind::kCount) group.sum.Add(Number(term), sign);
  }

  Value Number(Cell term) const {
    Value number = workspace_.pool.Decode(term);
    if (number.is_number()) return number;
    Fail({.message = fmt::format("cannot add up {}: not a number", Quoted(number.ToLiteral())),
          .hint = "look for a header or stray text among the facts"});
  }

  void Publish() {
    Table& table = result_.table();
    for (GroupKey& row : touched_) {
      const auto entry = groups_.find(row);
      Group& group = entry->second;
      if (group.published) {
        row[aggregate_.column] = *group.published;
        Withdraw(table.Find(row.data()));
      }
      if (group.count == 0) {
        groups_.erase(entry);
        continue;
      }
      group.touched = false;
      group.published = row[aggregate_.column] = TotalOf(group);
      table.Put(table.FindOrAdd(row.data()), kSettled);
      ++workspace_.rows_touched;
    }
    touched_.clear();
    CountBytes();
  }

  // Leaves out long keys, and the parts of sums of floats.
  void CountBytes() {
    const size_t bytes = groups_.bytes() + (touched_.capacity() * sizeof(GroupKey));
    workspace_.watchdog.totals_bytes += bytes - std::exchange(counted_bytes_, bytes);
  }

  Word TotalOf(const Group& group) const {
    Result<Value> total = Value(group.count);
    if (aggregate_.kind == AggregateKind::kSum) total = group.sum.Total();
    if (aggregate_.kind == AggregateKind::kAverage) total = group.sum.Mean(group.count);
    if (!total.ok()) Fail(total.error());
    return workspace_.pool.Pack(*workspace_.pool.Encode(*total));
  }

  void Withdraw(RowId id) {
    result_.table().Erase(id);
    ++workspace_.rows_touched;
  }

  [[noreturn]] void Fail(const Error& cause) const {
    const Span place = rule_.head.arguments[aggregate_.column].span;
    throw Abort(ErrorAt(place.source != nullptr ? place : rule_.span, cause.message, cause.hint));
  }

  const Rule& rule_;
  Aggregate aggregate_;
  Workspace& workspace_;
  StoredRelation& source_;
  StoredRelation& result_;
  std::vector<size_t> source_columns_;  // For each column of the result.

  HashMap<GroupKey, Group> groups_;
  std::vector<GroupKey> touched_;
  size_t counted_bytes_ = 0;
  bool stale_ = false;
};

}  // namespace

std::unique_ptr<Maintainer> MaintainTotals(const Rule& rule, Workspace& workspace) {
  return std::make_unique<Totals>(rule, workspace);
}

}  // namespace reachdb
