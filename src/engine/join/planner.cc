#include "engine/join/planner.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "rules/printing.h"

namespace reachdb {
namespace {

// Stand-ins for fan-out that put the cheap filters first, and computing after every filter.
constexpr double kTestFanOut = 0.1;
constexpr double kProbeFanOut = 0.5;
// `!=` seldom fails, and SQL has one in each join. It must not part a scan from a lookup.
constexpr double kDistinctFanOut = 0.6;
constexpr double kAssignFanOut = 0.9;
// Growth is weighed against cost, so that a dear search runs before cheap ones multiply it.
constexpr double kUncachedSearchCost = 4;

bool IsComputable(const Calculation& formula, const Bindings& bindings) {
  if (formula.is_leaf()) return bindings[formula.leaf] != Binding::kUnbound;
  return std::ranges::all_of(formula.arguments,
                             [&](const Calculation& part) { return IsComputable(part, bindings); });
}

std::optional<Move> MoveForCondition(const Calculation& condition, const Bindings& bindings) {
  if (IsComputable(condition, bindings)) {
    return Move{.kind = Move::Kind::kTest,
                .fan_out = condition.op == Op::kDistinct ? kDistinctFanOut : kTestFanOut};
  }
  if (condition.op != Op::kSame) return std::nullopt;
  for (const size_t side : {0, 1}) {
    if (condition.arguments[side].is_leaf() &&
        IsComputable(condition.arguments[1 - side], bindings)) {
      return Move{.kind = Move::Kind::kAssign, .target = side, .fan_out = kAssignFanOut};
    }
  }
  return std::nullopt;
}

std::optional<Move> MoveForAtom(const Goal& atom, const Bindings& bindings) {
  const auto is_open = [&](Register held) {
    return held != kNoRegister && bindings[held] == Binding::kUnbound;
  };
  const bool binds = is_open(atom.value) || std::ranges::any_of(atom.key, is_open);
  if (binds && !atom.is_positive()) return std::nullopt;

  Move move = {.kind = Move::Kind::kProbe, .fan_out = kProbeFanOut};
  for (size_t column = 0; column < atom.key.size(); ++column) {
    if (atom.key[column] == kNoRegister || is_open(atom.key[column])) {
      move.kind = Move::Kind::kScan;
    } else {
      move.bound_columns |= ColumnSet{1} << column;
    }
  }
  if (move.kind == Move::Kind::kScan && (binds || atom.recursive)) {
    Table& table = atom.relation->table();
    move.fan_out = table.GroupSize(move.bound_columns);
    if (table.outgrows_cache()) move.fan_out = 1 + ((move.fan_out - 1) / kUncachedSearchCost);
  }
  return move;
}

std::string ToText(const Move& move, const Goal& goal) {
  if (!goal.is_atom()) {
    return fmt::format("{} {}", move.kind == Move::Kind::kTest ? "test" : "compute",
                       ToText(*goal.condition.source));
  }
  const std::string atom = ToText(*goal.source);
  if (move.kind == Move::Kind::kProbe) return "look up " + atom;
  if (move.bound_columns == 0) return "scan " + atom;
  std::string columns;
  for (size_t column = 0; column < goal.source->atom.arguments.size(); ++column) {
    if (goal.relation->IsBestColumn(column)) continue;
    if (((move.bound_columns >> goal.relation->KeyColumn(column)) & 1) == 0) continue;
    columns += fmt::format("{}{}", columns.empty() ? "" : ",", column + 1);
  }
  return fmt::format("search {} by index on {}", atom, columns);
}

}  // namespace

void BindAtom(const Goal& atom, Bindings& bindings) {
  for (const Register held : atom.key) {
    if (held != kNoRegister) bindings[held] = Binding::kWord;
  }
  if (atom.value != kNoRegister && bindings[atom.value] == Binding::kUnbound) {
    bindings[atom.value] = Binding::kCell;
  }
}

Plan ChoosePlan(const Clause& clause, std::vector<size_t> goals, Bindings bindings) {
  Plan plan;
  while (true) {
    std::optional<Move> best;
    for (const size_t position : goals) {
      const Goal& goal = clause.body[position];
      const std::optional<Move> move =
          goal.is_atom() ? MoveForAtom(goal, bindings) : MoveForCondition(goal.condition, bindings);
      if (!move || (best && best->fan_out <= move->fan_out)) continue;
      best = move;
      best->goal = position;
    }
    if (!best) return plan;
    const Goal& goal = clause.body[best->goal];
    if (goal.is_atom()) BindAtom(goal, bindings);
    if (best->kind == Move::Kind::kAssign) {
      bindings[goal.condition.arguments[best->target].leaf] = Binding::kCell;
    }
    std::erase(goals, best->goal);
    plan.push_back(*best);
  }
}

std::string ToText(const Plan& plan, const Clause& clause) {
  std::string text;
  for (const Move& move : plan) {
    text += (text.empty() ? "" : "; ") + ToText(move, clause.body[move.goal]);
  }
  return text.empty() ? "nothing to join" : text;
}

}  // namespace reachdb
