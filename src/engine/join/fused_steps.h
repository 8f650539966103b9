#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <utility>
#include <vector>

#include "engine/join/atom_steps.h"

// The innermost loops of most joins. Each scans a group whose rows only bind, and does the work of
// the steps after it straight from the rows, with no registers and no calls. Those steps are still
// there, for any use that it does not cover.
namespace reachdb {

// A key whose words come from the scanned row, or from registers that the scan leaves alone.
template <size_t kWidth>
class ScannedKey {
 public:
  ScannedKey(const std::vector<Register>& key, const Matcher& scan) {
    for (size_t i = 0; i < kWidth; ++i) {
      offsets_[i] = scan.OffsetOf(key[i]);
      known_[i] = key[i];
    }
  }

  // A copy that holds the registers' words in place of their numbers.
  [[gnu::always_inline]] ScannedKey Load(const Frame& frame) const {
    ScannedKey loaded = *this;
    for (Word& known : loaded.known_) known = static_cast<Word>(frame.registers[known]);
    return loaded;
  }

  [[gnu::always_inline]] void Write(const Word* row, Word* key) const {
    for (size_t i = 0; i < kWidth; ++i) key[i] = offsets_[i] != 0 ? row[offsets_[i]] : known_[i];
  }

 private:
  std::array<uint32_t, kWidth> offsets_{};
  std::array<Word, kWidth> known_{};
};

// Then a head without a value: a step of reachability.
template <size_t kWidth>
class GroupToHeadsStep final : public AtomStep<RowsInGroup> {
 public:
  GroupToHeadsStep(AtomStep scan, const Goal& head)
      : AtomStep(std::move(scan)), key_(head.key, matcher_) {}

  bool Run(Frame& frame) override {
    if (frame.match_visitor != nullptr) return AtomStep::Run(frame);
    const std::span<const RowId> group = source_.Find(frame, table_);
    const ScannedKey key = key_.Load(frame);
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
        key.Write(row, head + 1);
        head += kWidth + 1;
      }
      frame.KeepHeads(head);
    }
    frame.workspace.watchdog.Spend(1 + group.size());
    return true;
  }

 private:
  ScannedKey<kWidth> key_;
};

// Then a head whose value adds a column of the row to a register: a step of a cheapest route. The
// scanned atom is not recursive.
template <size_t kWidth>
class GroupToSumsStep final : public AtomStep<RowsInGroup> {
 public:
  GroupToSumsStep(AtomStep scan, const Goal& head, Register so_far, Register weight)
      : AtomStep(std::move(scan)),
        key_(head.key, matcher_),
        so_far_(so_far),
        weight_offset_(matcher_.OffsetOf(weight)) {}

  bool Run(Frame& frame) override {
    if (frame.match_visitor != nullptr) return AtomStep::Run(frame);
    const std::span<const RowId> group = source_.Find(frame, table_);
    const ScannedKey key = key_.Load(frame);
    const RowFilter filter = FilterFor(frame);
    const RowState rank = frame.HeadRank();
    const Cell so_far = frame.registers[so_far_];
    for (const RowId id : group) {
      if (!filter.Passes(id)) continue;
      const Word* row = table_.rows()[id];
      const Cell sum = frame.workspace.pool.ModestSum(so_far, row[weight_offset_]);
      if (sum == kNullWord) [[unlikely]] {
        Bind(frame, id);
        next->Run(frame);
        continue;
      }
      Word* head = frame.NextHead();
      head[0] = rank;
      key.Write(row, head + 1);
      std::memcpy(head + 1 + kWidth, &sum, sizeof sum);
      frame.KeepHeads(head + 1 + kWidth + (sizeof sum / sizeof(Word)));
    }
    frame.workspace.watchdog.Spend(1 + group.size());
    return true;
  }

 private:
  ScannedKey<kWidth> key_;
  Register so_far_;
  uint32_t weight_offset_;
};

// Then a lookup of a positive atom, which is the next step: a search for a row's support.
template <size_t kWidth>
class GroupToLookupsStep final : public AtomStep<RowsInGroup> {
 public:
  GroupToLookupsStep(AtomStep scan, const Goal& sought)
      : AtomStep(std::move(scan)), key_(sought.key, matcher_) {}

  bool Run(Frame& frame) override {
    const auto& lookup = static_cast<const AtomStep<RowWithKey<kWidth>>&>(*next);
    if (lookup.is_rehearsed(frame)) return Rehearse(frame);
    const ScannedKey key = key_.Load(frame);
    const RowFilter filter = FilterFor(frame);
    const RowFilter sought = lookup.FilterFor(frame);
    uint64_t visits = 1;
    bool going_on = true;
    for (const RowId id : source_.Find(frame, table_)) {
      ++visits;
      if (!filter.Passes(id)) continue;
      std::array<Word, kWidth> words;
      key.Write(table_.rows()[id], words.data());
      const RowId found = sought.table.template Find<kWidth>(words.data());
      visits += found == kNoRow ? 1 : 2;
      if (found == kNoRow || !sought.Passes(found)) continue;
      going_on = !Bind(frame, id) || !lookup.Bind(frame, found) || lookup.next->Run(frame);
      if (!going_on) break;
    }
    frame.workspace.watchdog.Spend(visits);
    return going_on;
  }

 private:
  bool Rehearse(Frame& frame) {
    const ScannedKey key = key_.Load(frame);
    const RowFilter filter = FilterFor(frame);
    frame.workspace.watchdog.Spend(1);
    for (const RowId id : source_.Find(frame, table_)) {
      if (!filter.Passes(id)) continue;
      key.Write(table_.rows()[id], frame.rehearsal.next);
      if (!frame.rehearsal.Keep(kWidth)) return false;
    }
    return true;
  }

  ScannedKey<kWidth> key_;
};

}  // namespace reachdb
