#include "engine/join/steps.h"

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <utility>

#include "engine/join/atom_steps.h"
#include "engine/join/fused_steps.h"

namespace reachdb {
namespace {

class PackStep final : public Step {
 public:
  explicit PackStep(Register held) : held_(held) {}

  bool Run(Frame& frame) override {
    frame.registers[held_] = frame.workspace.pool.Pack(frame.registers[held_]);
    return next->Run(frame);
  }

 private:
  Register held_;
};

// `=` or `!=` between two words.
class CompareWordsStep final : public Step {
 public:
  explicit CompareWordsStep(const Calculation& test)
      : left_(test.arguments[0].leaf),
        right_(test.arguments[1].leaf),
        same_(test.op == Op::kSame) {}

  bool Run(Frame& frame) override {
    return (frame.registers[left_] == frame.registers[right_]) != same_ || next->Run(frame);
  }

 private:
  Register left_;
  Register right_;
  bool same_;
};

// Tests a formula, or assigns it. A fault is an error only if the goals still to come can hold
// without its result, so whether a rule fails does not depend on its plan.
class FormulaStep : public Step {
 public:
  struct Rest {
    const Clause& clause;
    std::vector<size_t> goals;
    Bindings bindings;
  };

  FormulaStep(const Calculation& formula, Register target, Rest rest)
      : formula_(formula), target_(target), rest_(std::move(rest)) {}

  bool Run(Frame& frame) override {
    const Cell result = frame.calculator.Evaluate(formula_);
    if (result == Calculator::kFault) [[unlikely]] {
      if (frame.sight.reports_faults) AbortIfTheRestHolds(frame);
      return true;
    }
    if (target_ == kNoRegister) return result != kTrueWord || next->Run(frame);
    frame.registers[target_] = result;
    return next->Run(frame);
  }

 private:
  void AbortIfTheRestHolds(Frame& frame);

  const Calculation& formula_;
  Register target_;
  Rest rest_;
  std::unique_ptr<Step> rest_steps_;
};

// The sum of two registers, as the cost of nearly every route is.
class SumStep final : public FormulaStep {
 public:
  SumStep(const Calculation& sum, Register target, Rest rest)
      : FormulaStep(sum, target, std::move(rest)),
        left_(sum.arguments[0].leaf),
        right_(sum.arguments[1].leaf),
        sum_(target) {}

  bool Run(Frame& frame) override {
    Cell* registers = frame.registers.data();
    const Cell sum = frame.workspace.pool.ModestSum(registers[left_], registers[right_]);
    if (sum == kNullWord) return FormulaStep::Run(frame);
    registers[sum_] = sum;
    return next->Run(frame);
  }

 private:
  Register left_;
  Register right_;
  Register sum_;
};

class StopStep final : public Step {
 public:
  bool Run(Frame& /*frame*/) override { return false; }
};

template <size_t kWidth>
class HeadStep final : public Step {
 public:
  explicit HeadStep(const Goal& head) : width_(head.key.size()), value_(head.value) {
    std::ranges::copy(head.key, key_.begin());
  }

  bool Run(Frame& frame) override {
    if (frame.match_visitor != nullptr) return (*frame.match_visitor)(frame);
    const size_t width = kWidth == kAnyWidth ? width_ : kWidth;
    const Cell* registers = frame.registers.data();
    Word* head = frame.NextHead();
    head[0] = frame.HeadRank();
    for (size_t i = 0; i < width; ++i) head[i + 1] = static_cast<Word>(registers[key_[i]]);
    if (value_ != kNoRegister) {
      const Cell value = frame.workspace.pool.Unpack(registers[value_]);
      std::memcpy(head + 1 + width, &value, sizeof value);
    }
    frame.KeepHeads(head + 1 + width + (value_ != kNoRegister ? sizeof(Cell) / sizeof(Word) : 0));
    return true;
  }

 private:
  std::array<Register, kWidth == kAnyWidth ? kMaxArity : kWidth> key_{};
  size_t width_;
  Register value_;
};

class StepBuilder {
 public:
  // Steps that do not end with the head end the join at its first match.
  StepBuilder(const Clause& clause, Bindings bindings, bool ends_with_head)
      : clause_(clause), bindings_(std::move(bindings)), ends_with_head_(ends_with_head) {}

  std::unique_ptr<Step> Build(const Plan& plan) && {
    to_come_ = plan;
    for (const Move& move : plan) {
      to_come_ = to_come_.subspan(1);
      clause_.body[move.goal].is_atom() ? AddAtom(move) : AddCondition(move);
    }
    ends_with_head_ ? AddHead() : Add<StopStep>();
    return std::move(first_);
  }

 private:
  template <typename Kind, typename... Arguments>
  void Add(Arguments&&... arguments) {
    *last_ = std::make_unique<Kind>(std::forward<Arguments>(arguments)...);
    last_ = &(*last_)->next;
  }

  // Returns the bound ones, in order.
  std::vector<Register> PackBound(const std::vector<Register>& registers) {
    std::vector<Register> bound;
    for (const Register held : registers) {
      if (held == kNoRegister || bindings_[held] == Binding::kUnbound) continue;
      if (std::exchange(bindings_[held], Binding::kWord) == Binding::kCell) Add<PackStep>(held);
      bound.push_back(held);
    }
    return bound;
  }

  void AddAtom(const Move& move) {
    const Goal& atom = clause_.body[move.goal];
    const std::vector<Register> key = PackBound(atom.key);
    const bool exact = move.kind == Move::Kind::kProbe || key.size() == 1;
    const Matcher matcher(clause_, atom, exact ? move.bound_columns : 0, bindings_);
    const auto add = [&]<typename Source>(Source source) {
      Add<AtomStep<Source>>(atom, move.goal, std::move(source), matcher);
    };
    if (move.kind == Move::Kind::kProbe) {
      WithWidth(key.size(), [&]<size_t kWidth> { add(RowWithKey<kWidth>{key}); });
    } else if (key.empty()) {
      add(AllRows());
    } else {
      AtomStep scan(atom, move.goal, SourceFor(move, key), matcher);
      const bool only_binds =
          atom.is_positive() && matcher.only_binds() && !matcher.binds_nothing();
      if (!only_binds || !AddFused(scan, atom, matcher))
        Add<AtomStep<RowsInGroup>>(std::move(scan));
    }
  }

  bool AddFused(AtomStep<RowsInGroup>& scan, const Goal& atom, const Matcher& matcher) {
    const Goal& head = clause_.head;
    if (to_come_.empty()) {
      return ends_with_head_ && head.value == kNoRegister && Fuse<GroupToHeadsStep>(scan, head);
    }
    const Move& move = to_come_.front();
    const Goal& goal = clause_.body[move.goal];
    if (move.kind == Move::Kind::kProbe) {
      return goal.is_positive() && Fuse<GroupToLookupsStep>(scan, goal);
    }
    if (move.kind != Move::Kind::kAssign || to_come_.size() > 1 || !ends_with_head_) return false;
    const Calculation& sum = goal.condition.arguments[1 - move.target];
    if (!sum.adds_leaves || goal.condition.arguments[move.target].leaf != head.value) return false;
    Register so_far = sum.arguments[0].leaf;
    Register weight = sum.arguments[1].leaf;
    if (matcher.OffsetOf(so_far) != 0) std::swap(so_far, weight);
    return !atom.recursive && matcher.OffsetOf(so_far) == 0 && matcher.OffsetOf(weight) != 0 &&
           Fuse<GroupToSumsStep>(scan, head, so_far, weight);
  }

  // Takes `scan`, if the key of `target` is narrow and needs no packing.
  template <template <size_t> typename Fused, typename... Arguments>
  bool Fuse(AtomStep<RowsInGroup>& scan, const Goal& target, Arguments... arguments) {
    const auto is_word = [&](Register held) { return bindings_[held] == Binding::kWord; };
    if (!std::ranges::all_of(target.key, is_word)) return false;
    return WithWidth(target.key.size(), [&]<size_t kWidth> {
      if constexpr (kWidth != kAnyWidth) Add<Fused<kWidth>>(std::move(scan), target, arguments...);
      return kWidth != kAnyWidth;
    });
  }

  RowsInGroup SourceFor(const Move& move, const std::vector<Register>& key) const {
    constexpr double kLookupsPerRowFound = 8;
    Table& table = clause_.body[move.goal].relation->table();
    RowsInGroup source = {table.IndexOn(move.bound_columns), key};
    if (move.may_skip_index && table.outgrows_cache() && key.size() + 1 == table.width()) {
      source.skip_scan = &table.SkipScanOver(std::countr_one(move.bound_columns));
      source.most_values =
          static_cast<size_t>(kLookupsPerRowFound * table.GroupSize(move.bound_columns));
    }
    return source;
  }

  void AddHead() {
    PackBound(clause_.head.key);
    WithWidth(clause_.head.key.size(), [&]<size_t kWidth> { Add<HeadStep<kWidth>>(clause_.head); });
  }

  void AddCondition(const Move& move) {
    const Calculation& condition = clause_.body[move.goal].condition;
    if (move.kind == Move::Kind::kTest && ComparesWords(condition)) {
      return Add<CompareWordsStep>(condition);
    }
    FormulaStep::Rest rest = {clause_, {}, bindings_};
    for (const Move& later : to_come_) rest.goals.push_back(later.goal);
    if (move.kind == Move::Kind::kTest) return Add<FormulaStep>(condition, kNoRegister, rest);
    const Register target = condition.arguments[move.target].leaf;
    const Calculation& formula = condition.arguments[1 - move.target];
    formula.adds_leaves ? Add<SumStep>(formula, target, rest)
                        : Add<FormulaStep>(formula, target, rest);
    bindings_[target] = Binding::kCell;
  }

  bool ComparesWords(const Calculation& test) const {
    return (test.op == Op::kSame || test.op == Op::kDistinct) &&
           std::ranges::all_of(test.arguments, [&](const Calculation& side) {
             return side.is_leaf() && bindings_[side.leaf] == Binding::kWord;
           });
  }

  const Clause& clause_;
  Bindings bindings_;
  bool ends_with_head_;
  std::span<const Move> to_come_;
  std::unique_ptr<Step> first_;
  std::unique_ptr<Step>* last_ = &first_;
};

void FormulaStep::AbortIfTheRestHolds(Frame& frame) {
  if (!rest_steps_) {
    const Plan plan = ChoosePlan(rest_.clause, rest_.goals, rest_.bindings);
    rest_steps_ = StepBuilder(rest_.clause, rest_.bindings, /*ends_with_head=*/false).Build(plan);
  }
  if (rest_steps_->Run(frame)) return;
  frame.calculator.Evaluate(formula_);  // The rest may have had faults of its own since.
  throw Abort(frame.calculator.Fault());
}

}  // namespace

std::unique_ptr<Step> BuildSteps(const Clause& clause, const Plan& plan, Bindings bindings) {
  return StepBuilder(clause, std::move(bindings), /*ends_with_head=*/true).Build(plan);
}

}  // namespace reachdb
