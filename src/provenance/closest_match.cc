#include "provenance/closest_match.h"

#include <algorithm>

#include "base/check.h"
#include "provenance/limits.h"
#include "rules/editing.h"

namespace reachdb::provenance {
namespace {

// Branch and bound: each positive atom is matched by one of its rows, or else left unmet. The
// recursion is as deep as the body is long.
class MatchSearch {
 public:
  MatchSearch(const Layout& layout, Engine& engine, PartialMatch start)
      : layout_(layout), engine_(engine), best_(std::move(start)) {}

  Result<PartialMatch> Run() {
    Extend({std::vector(best_.literals.size(), PartOutcome::kOpen), best_.values});
    REACHDB_TRY(engine_.Spend(steps_));
    return std::move(best_);
  }

 private:
  struct State {
    std::vector<PartOutcome> outcomes;
    Valuation values;
    size_t unmet = 0;

    void Decide(size_t position, bool met) {
      outcomes[position] = met ? PartOutcome::kMet : PartOutcome::kUnmet;
      unmet += met ? 0 : 1;
    }
  };

  const Literal& LiteralAt(size_t position) const { return best_.literals[position].first; }

  std::vector<FactId> RowsFor(const Atom& atom, const Valuation& values) {
    std::vector<FactId> rows =
        SelectMatching(engine_, layout_.IdOf(atom.relation), values.Evaluate(atom));
    steps_ += 1 + (rows.size() / 64);
    return rows;
  }

  // Whether a condition or a negation holds, once that is known.
  std::optional<bool> Test(const Literal& literal, Valuation& values) {
    if (!literal.is_atom()) {
      if (values.Assign(literal.condition)) return true;
      if (!values.Covers(literal.condition)) return std::nullopt;
      return values.Evaluate(literal.condition) == Truth(true);
    }
    const auto is_known = [&](const Expr& part) {
      return part.is_wildcard() || values.Covers(part);
    };
    if (!std::ranges::all_of(literal.atom.arguments, is_known)) return std::nullopt;
    return RowsFor(literal.atom, values).empty();
  }

  void TestAll(State& state) {
    for (bool decided = true; decided;) {
      decided = false;
      for (size_t position = 0; position < state.outcomes.size(); ++position) {
        if (state.outcomes[position] != PartOutcome::kOpen || LiteralAt(position).is_positive())
          continue;
        const std::optional<bool> met = Test(LiteralAt(position), state.values);
        if (met) state.Decide(position, *met);
        decided |= met.has_value();
      }
    }
  }

  // The open atom of which most is known. Of equals, a base relation's: it asks for no guess.
  std::optional<size_t> NextAtom(const State& state) const {
    std::optional<size_t> next;
    std::pair<ptrdiff_t, bool> most = {-1, false};
    for (size_t position = 0; position < state.outcomes.size(); ++position) {
      const Literal& literal = LiteralAt(position);
      if (state.outcomes[position] != PartOutcome::kOpen || !literal.is_positive()) continue;
      const std::pair known = {
          std::ranges::count_if(literal.atom.arguments,
                                [&](const Expr& part) { return state.values.Covers(part); }),
          layout_.stored(layout_.IdOf(literal.atom.relation)).rules.empty()};
      if (known > most) next = position;
      most = std::max(most, known);
    }
    return next;
  }

  // Nothing comes closer than one unmet literal, as the head is absent.
  bool IsOver() const {
    return fewest_unmet_ && (*fewest_unmet_ <= 1 || steps_ > kMaxNearMissSteps);
  }
  bool CanImprove(size_t unmet) const { return !fewest_unmet_ || unmet < *fewest_unmet_; }

  void Extend(State state) {
    TestAll(state);
    if (!CanImprove(state.unmet)) return;
    const std::optional<size_t> next = NextAtom(state);
    if (!next) return Keep(std::move(state));
    const Atom& atom = LiteralAt(*next).atom;
    for (const FactId row : RowsFor(atom, state.values)) {
      ++steps_;
      State matched = state;
      matched.Decide(*next, true);
      if (matched.values.Match(atom, engine_.Read(row))) Extend(std::move(matched));
      if (IsOver() || !CanImprove(state.unmet)) return;
    }
    state.Decide(*next, false);
    Extend(std::move(state));
  }

  void Keep(State state) {
    fewest_unmet_ = state.unmet;
    best_.values = std::move(state.values);
    for (size_t position = 0; position < state.outcomes.size(); ++position) {
      best_.literals[position].second = state.outcomes[position];
    }
  }

  const Layout& layout_;
  Engine& engine_;
  PartialMatch best_;
  std::optional<size_t> fewest_unmet_;
  size_t steps_ = 0;
};

}  // namespace

std::vector<FactId> SelectMatching(Engine& engine, RelationId relation, const Pattern& pattern) {
  std::vector<size_t> columns;
  Row values;
  for (size_t column = 0; column < pattern.size(); ++column) {
    const std::optional<Value>& value = pattern[column];
    if (!value) continue;
    columns.push_back(column);
    values.push_back(*value);
  }
  return engine.SelectFacts(relation, columns, values);
}

Result<std::optional<PartialMatch>> FindClosestMatch(const Layout& layout, Engine& engine,
                                                     size_t rule, const Pattern& head) {
  const Rule& written = layout.program().rules[rule];
  PartialMatch start;
  if (!start.values.Match(written.head, head)) return std::optional<PartialMatch>();
  for (size_t position = 0; position < written.body.size(); ++position) {
    if (!layout.step(rule).is_reason[position]) continue;
    start.literals.emplace_back(written.body[position], PartOutcome::kOpen);
  }
  for (size_t column = 0; column < head.size(); ++column) {
    const Expr& argument = written.head.arguments[column];
    const std::optional<Value>& value = head[column];
    if (!value || !argument.is_call()) continue;
    start.literals.emplace_back(Comparing(Op::kSame, Expr::Constant(*value), argument),
                                PartOutcome::kOpen);
  }
  REACHDB_ASSIGN(PartialMatch match, MatchSearch(layout, engine, std::move(start)).Run());
  return std::optional(std::move(match));
}

}  // namespace reachdb::provenance
