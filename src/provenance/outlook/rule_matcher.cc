#include "provenance/outlook/rule_matcher.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/values.h"
#include "provenance/logic/limits.h"
#include "rules/operators.h"

namespace reachdb::provenance {

RuleMatcher::RuleMatcher(const Rule& rule, std::optional<size_t> start, Possibilities& known)
    : rule_(rule),
      start_(start),
      known_(known),
      match_{.way = Way(rule.body.size(), kAlways),
             .rows = std::vector<uint32_t>(rule.body.size())} {
  std::vector<size_t> left(rule.body.size());
  std::iota(left.begin(), left.end(), 0);
  while (!left.empty()) {
    known.effort.Spend(left.size() * kStepsPerLookup);
    const size_t next = stops_.empty() && start ? *start : ChooseNext(left);
    std::erase(left, next);
    PlanStop(next);
  }
}

size_t RuleMatcher::CellOf(const Expr& leaf) {
  if (leaf.is_constant()) {
    cells_.push_back(known_.book.CodeOf(leaf.constant));
    return cells_.size() - 1;
  }
  const auto [entry, is_new] = cell_numbers_.try_emplace(leaf.variable, cells_.size());
  if (is_new) cells_.emplace_back();
  return entry->second;
}

// The side of `variable = value` that it would bind now.
const Expr* RuleMatcher::DefinedBy(const Expr& condition) const {
  if (!condition.is_call(Op::kSame)) return nullptr;
  for (const size_t side : {0, 1}) {
    const Expr& target = condition.arguments[side];
    if (target.is_variable() && !bound_.contains(target.variable) &&
        IsBound(condition.arguments[1 - side], bound_)) {
      return &target;
    }
  }
  return nullptr;
}

// Tests come as early as they can, but what may fault comes after any atom that is joined already.
RuleMatcher::Merit RuleMatcher::MeritOf(const Literal& literal) const {
  if (!literal.is_atom()) {
    const bool is_ready =
        IsBound(literal.condition, bound_) || DefinedBy(literal.condition) != nullptr;
    const Urgency urgency = MayFault(literal.condition) ? Urgency::kRisky : Urgency::kTest;
    return {is_ready ? urgency : Urgency::kNotReady, 0, 0};
  }
  int joined = 0;
  int open = 0;
  for (const Expr& argument : literal.atom.arguments) {
    if (IsNamedVariable(argument)) ++(bound_.contains(argument.variable) ? joined : open);
  }
  if (known_.oracles.contains(literal.atom.relation)) {
    return {open == 0 ? Urgency::kCostly : Urgency::kNotReady, 0, 0};
  }
  if (open == 0) return {Urgency::kTest, 0, 0};
  if (!literal.is_positive()) return {Urgency::kNotReady, 0, 0};
  return {joined > 0 ? Urgency::kJoin : Urgency::kScan, joined, -open};
}

size_t RuleMatcher::ChooseNext(const std::vector<size_t>& left) const {
  return std::ranges::max(left, {}, [&](size_t position) { return MeritOf(rule_.body[position]); });
}

void RuleMatcher::PlanStop(size_t position) {
  const Literal& literal = rule_.body[position];
  const bool is_start = start_ == position;
  Stop& stop = stops_.emplace_back(Stop{position});
  if (!literal.is_atom()) {
    if (const Expr* target = DefinedBy(literal.condition)) {
      stop.binds.emplace_back(0, CellOf(*target));
      stop.value = &literal.condition.arguments[target == literal.condition.arguments.data()];
      bound_.insert(target->variable);
    }
    return;
  }
  stop.rows = &known_.relations[literal.atom.relation];
  const auto oracle = known_.oracles.find(literal.atom.relation);
  if (oracle != known_.oracles.end()) stop.oracle = &oracle->second;
  Variables fresh;
  for (size_t column = 0; column < literal.atom.arguments.size(); ++column) {
    const Expr& argument = literal.atom.arguments[column];
    if (argument.is_wildcard()) continue;
    if (!is_start && IsBound(argument, bound_)) {
      stop.known.push_back(column);
      stop.key.push_back(CellOf(argument));
    } else {
      const bool binds = argument.is_variable() && fresh.insert(argument.variable).second;
      (binds ? stop.binds : stop.checks).emplace_back(column, CellOf(argument));
    }
  }
  bound_.merge(fresh);
}

const Value& RuleMatcher::ValueOf(const std::string& variable) const {
  return known_.book[cells_[cell_numbers_.at(variable)]];
}

Value RuleMatcher::Evaluate(const Expr& expr) {
  if (!expr.is_call()) return expr.is_constant() ? expr.constant : ValueOf(expr.variable);
  Row values;
  for (const Expr& argument : expr.arguments) {
    const Value& value = values.emplace_back(Evaluate(argument));
    if (expr.op == Op::kIf) return Evaluate(expr.arguments[IsTrue(value) ? 1 : 2]);
    const bool is_connective = expr.op == Op::kAnd || expr.op == Op::kOr;
    if (is_connective && !value.is_null() && IsTrue(value) == (expr.op == Op::kOr)) {
      return Truth(expr.op == Op::kOr);
    }
  }
  if (expr.op == Op::kIdentity) return known_.book.IdentityOf(values);
  Result<Value> result = Apply(expr, values);
  if (!result.ok()) Effort::GiveUp();
  // Texts and lists may grow without end.
  if (result->is_list()) known_.effort.Spend(result->ToLiteral().size());
  if (result->is_string()) known_.effort.Spend(result->string().size());
  return *std::move(result);
}

Code RuleMatcher::CodeOf(const Expr& expr) {
  if (expr.is_variable()) return cells_[cell_numbers_.at(expr.variable)];
  const size_t known = known_.book.size();
  const Code code = known_.book.CodeOf(Evaluate(expr));
  if (code < known) return code;
  const Value& value = known_.book[code];
  const uint64_t bytes = value.is_list() ? value.list().size() * sizeof(Value) : 0;
  known_.effort.Spend(bytes);
  known_.effort.Keep(kBytesPerValue + (2 * (value.is_string() ? value.string().size() : bytes)));
  return code;
}

// The relation is of a lower stratum, so its events are final.
Event RuleMatcher::AbsenceOf(Stop& stop, const Codes& key) {
  const auto [entry, is_new] = stop.absences.try_emplace(key);
  if (!is_new) return entry->second;
  known_.effort.Keep(kBytesPerValue);
  std::vector<Way> ways;
  for (const uint32_t row : stop.rows->Select(stop.known, key)) {
    ways.push_back({stop.rows->EventOf(row)});
  }
  return entry->second = known_.events.Not(known_.events.AnyOf(std::move(ways)));
}

void RuleMatcher::Run(uint32_t row, const Visitor& visit) {
  visit_ = &visit;
  start_ ? TryRow(0, row) : Continue(0);
}

void RuleMatcher::TryRow(size_t depth, uint32_t row) {
  known_.effort.Spend(kStepsPerLookup);
  const Stop& stop = stops_[depth];
  const bool is_repeat = start_ && stop.position < *start_ && stop.rows == stops_[0].rows &&
                         row == match_.rows[*start_];
  if (is_repeat || stop.rows->EventOf(row) == kNever) return;
  const Codes& codes = (*stop.rows)[row];
  for (const auto& [column, cell] : stop.binds) cells_[cell] = codes[column];
  for (const auto& [column, cell] : stop.checks) {
    if (cells_[cell] != codes[column]) return;
  }
  match_.rows[stop.position] = row;
  match_.way[stop.position] = stop.rows->EventOf(row);
  Continue(depth + 1);
}

void RuleMatcher::Continue(size_t depth) {
  if (depth == stops_.size()) {
    match_.head.clear();
    for (const Expr& argument : rule_.head.arguments) match_.head.push_back(CodeOf(argument));
    known_.effort.Spend(kStepsPerMatch);
    known_.effort.Keep(kBytesPerMatch);
    return (*visit_)(match_);
  }
  Stop& stop = stops_[depth];
  const Literal& literal = rule_.body[stop.position];
  if (!literal.is_atom()) {
    if (stop.value != nullptr) cells_[stop.binds[0].second] = CodeOf(*stop.value);
    if (stop.value != nullptr || IsTrue(Evaluate(literal.condition))) Continue(depth + 1);
    return;
  }
  Codes key;
  for (const size_t cell : stop.key) key.push_back(cells_[cell]);
  Event& event = match_.way[stop.position];
  if (stop.oracle != nullptr) {
    known_.effort.Spend(kStepsPerMatch);
    event = (*stop.oracle)(key);
    if (!literal.is_positive()) event = known_.events.Not(event);
  } else if (literal.is_positive()) {
    for (const uint32_t row : stop.rows->Select(stop.known, key)) TryRow(depth, row);
    return;
  } else {
    event = AbsenceOf(stop, key);
  }
  if (event != kNever) Continue(depth + 1);
}

}  // namespace reachdb::provenance
