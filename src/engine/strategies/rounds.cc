#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "base/limits.h"
#include "engine/fixpoint/circuit.h"
#include "engine/maintainer.h"
#include "engine/totals/exact_sum.h"

namespace reachdb {
namespace {

// Evaluates a stratum whose rows depend on the order in which they come. That order is fixed by
// the program and the facts alone: round by round, within a round rule by rule, and within a rule
// by value. So a stratum that is evaluated afresh at each change has no memory of its history.
//
// A row that is let in is present at once, and is expanded, so that joins see it, when its round
// ends. One that a rule removes stays present, and so cannot come back, but goes out of sight.
class Rounds final : public Maintainer {
 public:
  Rounds(const Stratum& stratum, Workspace& workspace)
      : workspace_(workspace), circuit_(stratum, workspace), gates_(circuit_.members.size()) {
    for (const Circuit::Member& member : circuit_.members) {
      gates_[member.index()].is_verdict = std::ranges::any_of(member.consequences, Removes);
    }
  }

  void Load() override {
    Reset();
    for (Join& source : circuit_.sources) Derive(source, {});
    while (EndRound() && !HasEnough()) FollowLatest(/*to_verdicts=*/false);
    for (const auto& [member, id] : removed_) circuit_.members[member].table().Set(id, kExpanded);
    for (Gate& gate : gates_) gate.taken.clear();
  }

  bool InputsChanged() override { return circuit_.InputsChanged(); }
  void Update() override { Load(); }
  void Commit() override {}
  void Rollback() override {}
  std::string Explain() const override {
    return "  // in rounds, and afresh at each change\n" + circuit_.Explain();
  }

 private:
  using Words = absl::InlinedVector<Word, 4>;

  // The head of a match.
  struct Candidate {
    Words key;
    RowState rank = 0;
    Cell value = 0;  // Of a min or max.
  };

  // What one relation has let in.
  struct Gate {
    bool is_verdict = false;      // Its rows name those to remove from another.
    std::vector<RowId> arriving;  // In this round.
    std::vector<RowId> latest;    // In the one before.
    // The projections that later rows must avoid, each led by the number of its choice.
    HashSet<Words> taken;
  };

  static bool Removes(const Join& join) { return join.clause().rule->removes; }

  void Reset() {
    removed_.clear();
    improvements_ = 0;
    for (const Circuit::Member& member : circuit_.members) {
      Gate& gate = gates_[member.index()];
      gate = {.is_verdict = gate.is_verdict};
      Table& table = member.table();
      workspace_.rows_touched += table.present_count();
      for (RowId id = 0; id < table.rows().size(); ++id) {
        if ((table.state(id) & kPresent) != 0) table.Erase(id);
      }
    }
  }

  // Shows the round's rows to joins, and removes what they beat or what beats them. False if the
  // round had none.
  bool EndRound() {
    bool any = false;
    for (Circuit::Member& member : circuit_.members) any |= Show(member);
    FollowLatest(/*to_verdicts=*/true);
    for (Circuit::Member& member : circuit_.members) {
      if (!gates_[member.index()].is_verdict) continue;
      Show(member);
      for (Join& join : member.consequences) Remove(join, gates_[member.index()].latest);
      gates_[member.index()].latest.clear();
    }
    for (const Circuit::Member& member : circuit_.members) {
      std::erase_if(gates_[member.index()].latest,
                    [&](RowId id) { return (member.table().state(id) & kExpanded) == 0; });
    }
    return any;
  }

  bool Show(Circuit::Member& member) {
    Gate& gate = gates_[member.index()];
    Table& table = member.table();
    gate.latest = std::exchange(gate.arriving, {});
    for (const RowId id : gate.latest) {
      table.Set(id, kExpanded);
      table.Clear(id, kDeferred);
      if (table.valued()) table.set_value(id, table.offer(id));
    }
    return !gate.latest.empty();
  }

  void FollowLatest(bool to_verdicts) {
    for (Circuit::Member& member : circuit_.members) {
      const std::vector<RowId>& rows = gates_[member.index()].latest;
      if (rows.empty()) continue;
      for (Join& join : member.consequences) {
        if (gates_[circuit_.HeadOf(join).index()].is_verdict == to_verdicts) Derive(join, rows);
      }
    }
  }

  bool HasEnough() const {
    return std::ranges::any_of(circuit_.members, [](const Circuit::Member& member) {
      const std::optional<uint64_t>& enough = member.relation.declared().admission.enough;
      return enough && member.table().present_count() >= *enough;
    });
  }

  template <typename Visitor>
  void ForEachHead(Join& join, std::span<const RowId> drivers, const Visitor& visit) {
    const Table& table = join.head().table();
    workspace_.watchdog.set_subject(join.head());
    join.Derive(drivers, {.reports_faults = true}, [&](const Heads& heads) {
      for (size_t i = 0; i < heads.count; ++i) {
        visit(Candidate{Words(heads[i] + 1, heads[i] + 1 + table.width()), heads[i][0],
                        table.valued() ? heads.value(i) : 0});
      }
    });
  }

  void Remove(Join& join, std::span<const RowId> verdicts) {
    const Circuit::Member& member = circuit_.HeadOf(join);
    ForEachHead(join, verdicts, [&](const Candidate& beaten) {
      const RowId id = member.table().Find(beaten.key.data());
      if (member.table().valued() && member.table().value(id) != beaten.value) return;
      member.table().Clear(id, kExpanded);
      removed_.push_back({member.index(), id});
    });
  }

  void Derive(Join& join, std::span<const RowId> drivers) {
    Circuit::Member& member = circuit_.HeadOf(join);
    const Admission& admission = member.relation.declared().admission;
    const Rule& rule = *join.clause().rule;
    if (admission.is_open() && rule.aggregates.empty()) {
      return ForEachHead(join, drivers, [&](const Candidate& row) { Admit(member, row); });
    }
    std::vector<Candidate> rows;
    ForEachHead(join, drivers, [&](Candidate row) {
      if (!IsTaken(member, row.key)) rows.push_back(std::move(row));
    });
    SortByValue(rows);
    if (!rule.aggregates.empty()) return AdmitTotals(member, rule, rows);
    for (Candidate& row : rows) {
      if (IsTaken(member, row.key)) continue;
      Take(member, row.key);
      if (admission.numbers_rows) {
        row.key.back() = Encoded(Value(static_cast<int64_t>(member.table().present_count())), rule);
      }
      Admit(member, row);
    }
  }

  void SortByValue(std::vector<Candidate>& rows) {
    const auto less = [&](Word left, Word right) {
      return left != right && workspace_.pool.Less(left, right);
    };
    std::ranges::sort(rows, [&](const Candidate& left, const Candidate& right) {
      workspace_.watchdog.Spend(1);
      return std::ranges::lexicographical_compare(left.key, right.key, less);
    });
  }

  // `terms` are sorted, end with the term, and are all that their groups will ever have.
  void AdmitTotals(Circuit::Member& member, const Rule& rule, std::span<const Candidate> terms) {
    const bool is_mean = rule.aggregates.front().kind == AggregateKind::kAverage;
    while (!terms.empty()) {
      Candidate total = terms.front();
      ExactSum sum;
      int64_t count = 0;
      for (; !terms.empty() &&
             std::equal(total.key.begin(), total.key.end() - 1, terms.front().key.begin());
           terms = terms.subspan(1)) {
        const Value term = workspace_.pool.Decode(terms.front().key.back());
        if (term.is_null()) continue;
        if (!term.is_number()) {
          throw Abort(ErrorAt(rule.span, "cannot add up " + term.ToLiteral() + ": not a number"));
        }
        sum.Add(term, 1);
        ++count;
      }
      if (count == 0) continue;
      total.key.back() = Encoded(is_mean ? sum.Mean(count) : sum.Total(), rule);
      Admit(member, total);
    }
  }

  Word Encoded(const Result<Value>& number, const Rule& rule) {
    if (!number.ok()) throw Abort(ErrorAt(rule.span, number.error().message, number.error().hint));
    return workspace_.pool.Pack(*workspace_.pool.Encode(*number));
  }

  static Words Projected(const Admission& admission, size_t choice, const Words& key) {
    Words projection = {static_cast<Word>(choice)};
    for (const size_t column : admission.choices[choice]) projection.push_back(key[column]);
    return projection;
  }

  bool IsTaken(const Circuit::Member& member, const Words& key) const {
    const Admission& admission = member.relation.declared().admission;
    for (size_t choice = 0; choice < admission.choices.size(); ++choice) {
      if (gates_[member.index()].taken.contains(Projected(admission, choice, key))) return true;
    }
    return false;
  }

  void Take(const Circuit::Member& member, const Words& key) {
    const Admission& admission = member.relation.declared().admission;
    for (size_t choice = 0; choice < admission.choices.size(); ++choice) {
      gates_[member.index()].taken.insert(Projected(admission, choice, key));
    }
  }

  // kDeferred marks the rows that are arriving. Joins see a better value once the round ends.
  void Admit(Circuit::Member& member, const Candidate& row) {
    Table& table = member.table();
    const RowId id = table.FindOrAdd(row.key.data());
    const RowState state = table.state(id);
    if ((state & kPresent) != 0 && !Improves(member, row.value, id)) return;
    if ((state & kDeferred) == 0) gates_[member.index()].arriving.push_back(id);
    table.Put(id, row.rank | kPresent | kDeferred | (state & kExpanded));
    if (table.valued()) table.set_offer(id, row.value);
    ++workspace_.rows_touched;
    if ((state & kPresent) != 0) NoteImprovement(table);
  }

  bool Improves(const Circuit::Member& member, Cell offer, RowId id) const {
    const std::optional<Best>& best = member.relation.declared().best;
    if (!best || offer == kNullWord) return false;
    const Cell held = member.table().offer(id);
    if (held == kNullWord) return true;
    return best->greatest ? workspace_.pool.Less(held, offer) : workspace_.pool.Less(offer, held);
  }

  // Improvements add no rows, so no other limit would end an endless run of them. One that ends has
  // at most a round for each row, unless its gains come by way of themselves.
  void NoteImprovement(const Table& table) {
    const uint64_t rows = table.present_count();
    if (++improvements_ <= kMaxCyclicImprovements + (rows * rows)) return;
    throw Abort(workspace_.watchdog.Blame("a value improves without end by way of itself",
                                          "look for a cycle along which it keeps improving"));
  }

  Workspace& workspace_;
  Circuit circuit_;
  std::vector<Gate> gates_;  // For each member.
  std::vector<MemberRow> removed_;
  uint64_t improvements_ = 0;
};

}  // namespace

std::unique_ptr<Maintainer> MaintainInRounds(const Stratum& stratum, Workspace& workspace) {
  return std::make_unique<Rounds>(stratum, workspace);
}

}  // namespace reachdb
