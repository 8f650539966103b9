#pragma once

#include <algorithm>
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
    for (const Register held : key) {
      frame.rehearsed_keys.push_back(static_cast<Word>(frame.registers[held]));
    }
    return frame.rehearsed_keys.size() < frame.rehearsed_words_wanted;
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
      if (&table_ == frame.rehearsed_table) return source_.Rehearse(frame);
    }
    const RowState flag = frame.sight.flag;
    const uint64_t ceiling = recursive_ ? frame.sight.ceiling : ~uint64_t{0};
    uint64_t visits = 1;
    bool going_on = true;
    for (const RowId id : source_.Find(frame, table_)) {
      ++visits;
      // The next step may add rows, and so move them all.
      const Word* row = table_.rows()[id];
      const RowState state = row[0];
      if ((state & flag) == 0) {
        if (state == 0) table_.NoteWastedVisit();
        continue;
      }
      if (state >= ceiling || !matcher_.Match(frame, id, row, flag == kOld)) continue;
      if (negated_) return true;
      frame.premises[goal_] = (uint64_t{state} << 32) | id;
      going_on = next->Run(frame);
      if (!going_on || (one_suffices_ && !frame.sight.exhaustive)) break;
    }
    frame.workspace.watchdog.Spend(visits);
    return negated_ ? next->Run(frame) : going_on;
  }

 protected:
  Table& table_;
  Source source_;
  Matcher matcher_;
  size_t goal_;
  bool negated_;
  bool recursive_;
  bool one_suffices_;
};

// The innermost loop of most joins: a last atom that only binds, and a head without a value. It
// writes the heads straight from the rows, and leaves any other use to the general step.
template <size_t kWidth>
class GroupToHeadsStep final : public AtomStep<RowsInGroup> {
 public:
  GroupToHeadsStep(const Goal& atom, size_t goal, RowsInGroup source, const Matcher& matcher,
                   const Goal& head)
      : AtomStep(atom, goal, std::move(source), matcher) {
    for (size_t i = 0; i < kWidth; ++i) {
      head_key_[i] = head.key[i];
      offsets_[i] = matcher.OffsetOf(head.key[i]);
    }
  }

  bool Run(Frame& frame) override {
    if (frame.match_visitor != nullptr) return AtomStep::Run(frame);
    const std::span<const RowId> group = source_.Find(frame, table_);
    const std::array<size_t, kWidth> offsets = offsets_;
    std::array<Word, kWidth> known;
    for (size_t i = 0; i < kWidth; ++i) known[i] = static_cast<Word>(frame.registers[head_key_[i]]);
    frame.premises[goal_] = 0;
    const RowState least_rank = frame.HeadRank();
    const RowState rank_mask = recursive_ ? Ranked(kMaxRank, 0) : 0;
    const RowState flag = frame.sight.flag;

    for (size_t done = 0; done < group.size();) {
      Word* head = frame.NextHead();
      const Word* rows = table_.rows()[0];
      const size_t stride = table_.rows().stride();
      for (const size_t end = std::min(group.size(), done + Frame::kSpareHeads); done < end;
           ++done) {
        const Word* row = rows + (group[done] * stride);
        if ((row[0] & flag) == 0) {
          if (row[0] == 0) table_.NoteWastedVisit();
          continue;
        }
        const RowState rank = std::min(row[0] & rank_mask, Ranked(kMaxRank - 1, 0));
        head[0] = std::max(least_rank, (rank + Ranked(1, 0)) & rank_mask);
        for (size_t i = 0; i < kWidth; ++i)
          head[i + 1] = offsets[i] != 0 ? row[offsets[i]] : known[i];
        head += kWidth + 1;
      }
      frame.KeepHeads(head);
    }
    frame.workspace.watchdog.Spend(1 + group.size());
    return true;
  }

 private:
  std::array<Register, kWidth> head_key_{};
  std::array<size_t, kWidth> offsets_{};
};

}  // namespace reachdb
