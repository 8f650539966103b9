#include "lang/path/automaton.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/values.h"
#include "lang/path/reduction.h"

namespace reachdb::paths {
namespace {

// For all parts of one expression together. Each takes a fraction of a second to use up.
constexpr size_t kBuildingSteps = 16 * kMaxPathMoves;
constexpr size_t kReducingSteps = 16 * kMaxPathMoves;

size_t CountMoves(const States& states) {
  size_t moves = 0;
  for (const State& state : states) moves += state.moves.size();
  return moves;
}

size_t CountAccepting(const States& states) {
  return static_cast<size_t>(std::ranges::count_if(states, &State::accepts));
}

// Puts `more` after `states`, and returns its start state as renumbered.
State Append(States& states, const States& more) {
  const auto offset = static_cast<uint32_t>(states.size());
  for (const State& state : more) {
    for (Move& move : states.emplace_back(state).moves) move.to += offset;
  }
  return states[offset + kStartState];
}

// Stands in for an empty move from `state` to `next`.
void Inherit(State& state, const State& next) {
  state.moves.insert(state.moves.end(), next.moves.begin(), next.moves.end());
  state.accepts = state.accepts || next.accepts;
}

States EmptyPath() { return {State{.accepts = true}}; }

// Builds bottom up and reduces after each operator, so that a part is as small as it can be before
// a shuffle or a repetition multiplies it. Each size is checked before anything is built.
class AutomatonBuilder {
 public:
  AutomatonBuilder(const Automaton& alphabet, size_t named_labels)
      : alphabet_(alphabet), classes_(static_cast<LabelClass>(named_labels + 1)) {}

  Result<States> Build(const Pattern& pattern, bool backward) {
    if (pattern.kind == Pattern::Kind::kEmpty) return EmptyPath();
    if (pattern.operands.empty()) return OneEdge(pattern, backward);
    if (pattern.kind == Pattern::Kind::kBackwards) return Build(pattern.operands[0], !backward);
    if (pattern.kind == Pattern::Kind::kRepeat) return Repeat(pattern, backward);
    return Join(pattern, pattern.operands, backward);
  }

 private:
  Error PastLimit(size_t limit, std::string_view unit) const {
    return ErrorAt(
        part_, fmt::format("the automaton for this passes the limit of {} {}", limit, unit),
        "use smaller counts or fewer shuffles; `*` costs one state, however long the path");
  }

  Status Admit(size_t states, size_t moves) {
    if (states > kMaxPathStates) return PastLimit(kMaxPathStates, "states");
    if (moves > kMaxPathMoves) return PastLimit(kMaxPathMoves, "moves");
    if (!building_.Spend(states + moves)) return PastLimit(kBuildingSteps, "steps to build");
    return {};
  }

  Result<States> OneEdge(const Pattern& pattern, bool backward) {
    part_ = pattern.span;
    std::vector<LabelClass> named;
    for (const Label& label : pattern.labels) named.push_back(alphabet_.ClassOf(label.value));
    std::ranges::sort(named);
    const bool excluding = pattern.kind == Pattern::Kind::kNoneOf;
    REACHDB_TRY(Admit(2, excluding ? classes_ : named.size()));

    States states = {State{}, State{.accepts = true}};
    const auto allow = [&](LabelClass label) { states[0].moves.push_back({{label, backward}, 1}); };
    if (!excluding) std::ranges::for_each(named, allow);
    for (LabelClass label = 0; excluding && label < classes_; ++label) {
      if (!std::ranges::binary_search(named, label)) allow(label);
    }
    return states;
  }

  // Halves `operands`, so that each takes part in logarithmically many reductions.
  Result<States> Join(const Pattern& whole, std::span<const Pattern> operands, bool backward) {
    if (operands.size() == 1) return Build(operands.front(), backward);
    const size_t half = operands.size() / 2;
    REACHDB_ASSIGN(const States left, Join(whole, operands.first(half), backward));
    REACHDB_ASSIGN(const States right, Join(whole, operands.subspan(half), backward));
    part_ = whole.span;
    if (whole.kind == Pattern::Kind::kEither) return Either(left, right);
    if (whole.kind == Pattern::Kind::kShuffle) return Shuffle(left, right);
    return backward ? Sequence(right, left) : Sequence(left, right);
  }

  Result<States> Either(const States& one, const States& other) {
    REACHDB_TRY(Admit(one.size() + other.size(), CountMoves(one) + CountMoves(other)));
    States states(1);
    for (const States* side : {&one, &other}) {
      const State start = Append(states, *side);
      Inherit(states[kStartState], start);
    }
    return Reduce(states, reducing_);
  }

  Result<States> Sequence(const States& before, const States& after) {
    const size_t bridges = CountAccepting(before) * after[kStartState].moves.size();
    REACHDB_TRY(
        Admit(before.size() + after.size(), CountMoves(before) + CountMoves(after) + bridges));
    States states = before;
    const State next = Append(states, after);
    for (State& state : std::span(states).first(before.size())) {
      if (std::exchange(state.accepts, false)) Inherit(state, next);
    }
    return Reduce(states, reducing_);
  }

  // A state for each pair of states; a move advances one side.
  Result<States> Shuffle(const States& left, const States& right) {
    REACHDB_TRY(Admit(left.size() * right.size(),
                      CountMoves(left) * right.size() + CountMoves(right) * left.size()));
    const auto width = static_cast<uint32_t>(right.size());
    States states;
    for (uint32_t i = 0; i < left.size(); ++i) {
      for (uint32_t j = 0; j < width; ++j) {
        State& pair = states.emplace_back(State{.accepts = left[i].accepts && right[j].accepts});
        for (const auto& [symbol, to] : left[i].moves)
          pair.moves.push_back({symbol, to * width + j});
        for (const auto& [symbol, to] : right[j].moves)
          pair.moves.push_back({symbol, i * width + to});
      }
    }
    return Reduce(states, reducing_);
  }

  Result<States> OnceOrMore(States states) {
    const State again = states[kStartState];
    REACHDB_TRY(
        Admit(states.size(), CountMoves(states) + CountAccepting(states) * again.moves.size()));
    for (State& state : states) {
      if (state.accepts) Inherit(state, again);
    }
    return Reduce(states, reducing_);
  }

  // By squaring.
  Result<States> Power(const States& base, uint64_t count) {
    if (count <= 1) return count == 0 ? EmptyPath() : base;
    REACHDB_ASSIGN(const States half, Power(base, count / 2));
    REACHDB_ASSIGN(States even, Sequence(half, half));
    if (count % 2 == 0) return even;
    return Sequence(even, base);
  }

  // A chain of copies, any of which may be the last. Squaring `a?` would be quadratic to reduce, so
  // it is left for counts that can fit only if copies merge, as those of `a*` do.
  Result<States> UpTo(const States& base, uint64_t count) {
    if (count > kMaxPathStates / base.size()) {
      REACHDB_ASSIGN(const States optional, Either(base, EmptyPath()));
      return Power(optional, count);
    }
    const size_t bridges = CountAccepting(base) * base[kStartState].moves.size();
    REACHDB_TRY(Admit(count * base.size(), count * (CountMoves(base) + bridges)));
    States states = EmptyPath();
    for (size_t previous = 0; count > 0; --count) {
      const size_t copy = states.size();
      const State next = Append(states, base);
      for (State& state : std::span(states).subspan(previous, copy - previous)) {
        if (state.accepts) Inherit(state, next);
      }
      previous = copy;
    }
    return Reduce(states, reducing_);
  }

  // a{m,n} is a^m.a{,n-m}, and a{m,} is a^m.a+{,1}. If `a` can be empty, m may as well be 0.
  Result<States> Repeat(const Pattern& pattern, bool backward) {
    REACHDB_ASSIGN(States once, Build(pattern.operands[0], backward));
    part_ = pattern.span;
    const uint64_t least = once[kStartState].accepts ? 0 : pattern.least;
    REACHDB_ASSIGN(const States required, Power(once, least));
    if (!pattern.most) {
      REACHDB_ASSIGN(once, OnceOrMore(std::move(once)));
    }
    REACHDB_ASSIGN(States rest, UpTo(once, pattern.most ? *pattern.most - least : 1));
    if (least == 0) return rest;
    return Sequence(required, rest);
  }

  const Automaton& alphabet_;
  LabelClass classes_;
  Span part_;  // What is being built, for errors.
  Effort building_{kBuildingSteps};
  Effort reducing_{kReducingSteps};
};

}  // namespace

Result<Automaton> BuildAutomaton(const Pattern& pattern) {
  Automaton automaton;
  const std::vector<Label> labels = LabelsOf(pattern);
  LabelClass next = kOtherLabels;
  for (const Label& label : labels) {
    automaton.classes[label.value] = ++next;
    automaton.classes[ToText(label.value)] = next;
  }
  REACHDB_ASSIGN(automaton.states,
                 AutomatonBuilder(automaton, labels.size()).Build(pattern, false));
  return automaton;
}

std::string ListStates(const Automaton& automaton) {
  std::map<LabelClass, std::string> names = {{kOtherLabels, "other"}};
  for (const auto& [label, label_class] : automaton.classes) {
    names.emplace(label_class, label.ToLiteral());
  }
  std::string text;
  for (size_t from = 0; from < automaton.states.size(); ++from) {
    const State& state = automaton.states[from];
    text += fmt::format("  {}{}", from, state.accepts ? " accepts" : "");
    const char* separator = ": ";
    for (const auto& [symbol, to] : state.moves) {
      text += fmt::format("{}{}{} -> {}", std::exchange(separator, ", "),
                          symbol.backward ? "^" : "", names.at(symbol.label), to);
    }
    text += '\n';
  }
  return text;
}

}  // namespace reachdb::paths
