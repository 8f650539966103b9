#pragma once

#include <array>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "engine/join/matcher.h"
#include "engine/join/steps.h"

// The steps that read tables.
namespace reachdb {

// Where an atom's candidate rows come from.
struct AllRows {
  static auto Find(Frame& /*frame*/, const Table& table) {
    return std::views::iota(RowId{0}, static_cast<RowId>(table.rows().size()));
  }
};

struct RowsInGroup {
  GroupIndex& index;
  std::vector<Register> key;
  SkipScan* skip_scan = nullptr;  // If set, it is tried first, on so many values at most.
  size_t most_values = 0;
  std::vector<RowId> found;

  [[gnu::always_inline]] std::span<const RowId> Find(Frame& frame, const Table& /*table*/) {
    if (skip_scan != nullptr && SkipsIndex(frame)) [[unlikely]] {
      return found;
    }
    index.CatchUp(frame.workspace.join_epoch);
    return index.Find(GroupIndex::Digest(
        key.size(), [&](size_t i) { return static_cast<Word>(frame.registers[key[i]]); }));
  }

  [[gnu::noinline]] bool SkipsIndex(const Frame& frame) {
    std::array<Word, kMaxArity> known;
    for (size_t i = 0; i < key.size(); ++i) known[i] = static_cast<Word>(frame.registers[key[i]]);
    if (index.is_built() || !skip_scan->Find({known.data(), key.size()}, most_values, found)) {
      skip_scan = nullptr;
    }
    return skip_scan != nullptr;
  }
};

template <size_t kWidth>
struct RowWithKey {
  std::vector<Register> key;
  RowId found = kNoRow;

  [[gnu::always_inline]] std::span<const RowId> Find(Frame& frame, const Table& table) {
    std::array<Word, kWidth == kAnyWidth ? kMaxArity : kWidth> words;
    for (size_t i = 0; i < (kWidth == kAnyWidth ? key.size() : kWidth); ++i) {
      words[i] = static_cast<Word>(frame.registers[key[i]]);
    }
    found = table.Find<kWidth>(words.data());
    return {&found, found == kNoRow ? 0U : 1U};
  }

  bool Rehearse(Frame& frame) const {
    for (size_t i = 0; i < key.size(); ++i) {
      frame.rehearsal.next[i] = static_cast<Word>(frame.registers[key[i]]);
    }
    return frame.rehearsal.Keep(key.size());
  }
};

// The rows of a table that a join sees.
struct RowFilter {
  Table& table;
  RowState flag;
  uint64_t ceiling;

  [[gnu::always_inline]] bool Passes(RowId id) const {
    const RowState state = table.state(id);
    if ((state & flag) != 0) return state < ceiling;
    if (state == 0) table.NoteWastedVisit();
    return false;
  }
};

template <typename Source>
class AtomStep : public Step {
 public:
  AtomStep(const Goal& atom, size_t goal, Source source, Matcher matcher)
      : table_(atom.relation->table()),
        source_(std::move(source)),
        matcher_(std::move(matcher)),
        goal_(goal),
        negated_(!atom.is_positive()),
        recursive_(atom.recursive),
        one_suffices_(!atom.recursive && matcher_.binds_nothing()) {}

  bool Run(Frame& frame) override {
    if constexpr (requires { source_.Rehearse(frame); }) {
      if (is_rehearsed(frame)) return source_.Rehearse(frame);
    }
    const RowFilter filter = FilterFor(frame);
    uint64_t visits = 1;
    bool going_on = true;
    for (const RowId id : source_.Find(frame, table_)) {
      ++visits;
      // The next step may add rows, and so move them all.
      if (!filter.Passes(id) || !Bind(frame, id)) continue;
      if (negated_) return true;
      going_on = next->Run(frame);
      if (!going_on || (one_suffices_ && !frame.sight.exhaustive)) break;
    }
    frame.workspace.watchdog.Spend(visits);
    return negated_ ? next->Run(frame) : going_on;
  }

  RowFilter FilterFor(const Frame& frame) const {
    return {table_, frame.sight.flag, recursive_ ? frame.sight.ceiling : ~uint64_t{0}};
  }

  // False if the row does not match.
  [[gnu::always_inline]] bool Bind(Frame& frame, RowId id) const {
    const Word* row = table_.rows()[id];
    if (!negated_) frame.premises[goal_] = (uint64_t{row[0]} << 32) | id;
    return matcher_.Match(frame, id, row, frame.sight.flag == kOld);
  }

  bool is_rehearsed(const Frame& frame) const { return &table_ == frame.rehearsal.table; }

 protected:
  Table& table_;
  Source source_;
  Matcher matcher_;
  size_t goal_;
  bool negated_;
  bool recursive_;
  bool one_suffices_;
};

}  // namespace reachdb
