#include "lang/sql/tidy.h"

#include <algorithm>
#include <set>
#include <utility>

#include "lang/sql/blocks.h"
#include "lang/sql/logic.h"
#include "rules/dataflow.h"
#include "rules/editing.h"

namespace reachdb::sql {
namespace {

bool CanBeNull(const Expr& expr, const VariableSet& not_null) {
  if (expr.is_constant()) return expr.constant.is_null();
  if (expr.is_variable()) return !not_null.contains(expr.variable);
  if (expr.op == Op::kFunction) return true;
  if (expr.op == Op::kList || expr.op == Op::kIdentity || expr.op == Op::kSame ||
      expr.op == Op::kDistinct) {
    return false;
  }
  return std::ranges::any_of(std::span(expr.arguments).subspan(expr.op == Op::kIf ? 1 : 0),
                             [&](const Expr& argument) { return CanBeNull(argument, not_null); });
}

// The variables that the rule's atoms keep from being null. None if an atom can match no row.
std::optional<VariableSet> KeptFromNull(const Rule& rule, const Nullability& nullable) {
  VariableSet not_null;
  for (const Literal& literal : rule.body) {
    if (!literal.is_positive()) continue;
    const std::vector<bool>& columns = nullable.at(literal.atom.relation);
    for (size_t column = 0; column < columns.size(); ++column) {
      const Expr& argument = literal.atom.arguments[column];
      if (columns[column]) continue;
      if (argument.is_constant() && argument.constant.is_null()) return std::nullopt;
      Collect(argument, not_null);
    }
  }
  return not_null;
}

// Marks the columns where the rule can put a null. False if all were marked already.
bool SpreadNulls(const Rule& rule, Nullability& nullable) {
  std::optional<VariableSet> not_null = KeptFromNull(rule, nullable);
  if (!not_null) return false;
  for (const Literal& literal : rule.body) {
    if (const std::string* tested = NullTested(literal.condition, Op::kDistinct)) {
      not_null->insert(*tested);
    }
  }
  std::vector<bool>& columns = nullable.at(rule.head.relation);
  const std::vector<bool> before = columns;
  for (size_t column = 0; column < columns.size(); ++column) {
    if (CanBeNull(rule.head.arguments[column], *not_null)) columns[column] = true;
  }
  return columns != before;
}

// The least fixpoint, so a recursion over tables without nulls has none.
void InferNullability(const Program& program, Nullability& nullable) {
  for (const auto& [name, relation] : program.relations) {
    nullable.try_emplace(name, relation.columns.size(), false);
  }
  std::map<std::string, std::vector<const Rule*>> readers;
  std::set<const Rule*> pending;
  for (const Rule& rule : program.rules) {
    pending.insert(&rule);
    for (const Literal& literal : rule.body) readers[literal.atom.relation].push_back(&rule);
  }
  while (!pending.empty()) {
    const Rule& rule = *pending.extract(pending.begin()).value();
    if (!SpreadNulls(rule, nullable)) continue;
    pending.insert(readers[rule.head.relation].begin(), readers[rule.head.relation].end());
  }
}

void SettleNullTests(Expr& expr, const VariableSet& not_null) {
  for (Expr& argument : expr.arguments) SettleNullTests(argument, not_null);
  for (const Op op : {Op::kSame, Op::kDistinct}) {
    const std::string* tested = NullTested(expr, op);
    if (tested != nullptr && not_null.contains(*tested)) expr = Boolean(op == Op::kDistinct);
  }
  if (expr.is_call()) expr = Folded(std::move(expr));
}

}  // namespace

void DropNeedlessNullHandling(Program& program, Nullability tables) {
  Nullability nullable = std::move(tables);
  InferNullability(program, nullable);
  std::vector<Rule> kept;
  for (Rule& rule : program.rules) {
    // Constraints are what makes the rest of this sound.
    if (!program.relations.at(rule.head.relation).is_constraint) {
      const std::optional<VariableSet> not_null = KeptFromNull(rule, nullable);
      if (!not_null) continue;
      ForEachExpressionOfRule(rule, [&](Expr& expr) { SettleNullTests(expr, *not_null); });
      if (!DropSettledConditions(rule)) continue;
    }
    kept.push_back(std::move(rule));
  }
  program.rules = std::move(kept);
}

void DropUnreadRelations(Program& program) {
  std::vector<std::string> pending;
  for (const auto& [name, relation] : program.relations) {
    if (!relation.hidden || relation.is_constraint) pending.push_back(name);
  }
  for (const View& view : program.views) pending.push_back(view.relation);
  for (const View& view : program.outputs) pending.push_back(view.relation);

  RulesByHead rules = IndexRules(program);
  std::set<std::string> read(pending.begin(), pending.end());
  pending.assign(read.begin(), read.end());
  while (!pending.empty()) {
    const std::vector<size_t>& own = rules[pending.back()];
    pending.pop_back();
    for (const size_t position : own) {
      for (const Literal& literal : program.rules[position].body) {
        if (read.insert(literal.atom.relation).second) pending.push_back(literal.atom.relation);
      }
    }
  }
  std::erase_if(program.rules,
                [&](const Rule& rule) { return !read.contains(rule.head.relation); });
  std::erase_if(program.relations, [&](const auto& entry) { return !read.contains(entry.first); });
}

void Publish(Program& program, const std::map<std::string, std::string>& names) {
  const auto rename = [&](std::string& relation) {
    if (const auto found = names.find(relation); found != names.end()) relation = found->second;
  };
  for (Rule& rule : program.rules) {
    rename(rule.head.relation);
    for (Literal& literal : rule.body) rename(literal.atom.relation);
  }
  for (View& view : program.views) rename(view.relation);
  for (View& view : program.outputs) rename(view.relation);
  for (const auto& [hidden, name] : names) {
    Relation& relation = program.relations[name] =
        std::move(program.relations.extract(hidden).mapped());
    relation.hidden = false;
    relation.origin.clear();
  }
}

}  // namespace reachdb::sql
