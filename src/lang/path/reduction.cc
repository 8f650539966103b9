#include "lang/path/reduction.h"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace reachdb::paths {
namespace {

using StateSet = std::vector<uint32_t>;  // Ascending.
using Blocks = std::vector<uint32_t>;    // Each state's block, a number below that of the states.

template <typename Element>
void SortDistinct(std::vector<Element>& elements) {
  std::ranges::sort(elements);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
}

StateSet AllOf(const States& states) {
  StateSet all(states.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

// One state for each block that the start reaches. The states of a block must behave alike.
States Quotient(const States& states, const Blocks& blocks) {
  constexpr uint32_t kUnseen = std::numeric_limits<uint32_t>::max();
  std::vector<uint32_t> numbers(states.size(), kUnseen);
  std::vector<uint32_t> delegates = {kStartState};
  numbers[blocks[kStartState]] = kStartState;
  States quotient;
  while (quotient.size() < delegates.size()) {
    State state = states[delegates[quotient.size()]];
    for (Move& move : state.moves) {
      uint32_t& number = numbers[blocks[move.to]];
      if (number == kUnseen) {
        number = static_cast<uint32_t>(delegates.size());
        delegates.push_back(move.to);
      }
      move.to = number;
    }
    SortDistinct(state.moves);
    quotient.push_back(std::move(state));
  }
  return quotient;
}

// Finds the coarsest blocks whose states agree on accepting, and on the blocks that each symbol
// leads to. For a deterministic automaton, those are the states of the minimal one. A round looks
// only at the predecessors of the states that have just moved, so a long chain is linear.
class Refinement {
 public:
  explicit Refinement(const States& states)
      : states_(states), blocks_(states.size()), sizes_{states.size()}, sources_(states.size()) {
    for (uint32_t from = 0; from < states.size(); ++from) {
      for (const Move& move : states[from].moves) sources_[move.to].push_back(from);
    }
  }

  std::optional<Blocks> Run(Effort& effort) && {
    for (StateSet doubtful = AllOf(states_); !doubtful.empty();) {
      std::map<uint32_t, Groups> groups;
      for (const uint32_t state : doubtful) {
        if (!effort.Spend(kStepsPerLookup + states_[state].moves.size())) return std::nullopt;
        groups[blocks_[state]][BehaviourOf(state)].push_back(state);
      }
      doubtful.clear();
      for (const auto& [block, parts] : groups) Split(block, parts, doubtful);
      SortDistinct(doubtful);
    }
    return std::move(blocks_);
  }

 private:
  using Behaviour = std::pair<bool, std::vector<Move>>;
  using Groups = std::map<Behaviour, StateSet>;
  static constexpr size_t kStepsPerLookup = 8;

  Behaviour BehaviourOf(uint32_t state) const {
    std::vector<Move> moves = states_[state].moves;
    for (Move& move : moves) move.to = blocks_[move.to];
    SortDistinct(moves);
    return {states_[state].accepts, std::move(moves)};
  }

  // A doubtful state leads to a new block, and so differs from the rest of its own, which stay.
  // If there is no rest, the largest group stays.
  void Split(uint32_t block, const Groups& groups, StateSet& doubtful) {
    size_t grouped = 0;
    const StateSet* largest = &groups.begin()->second;
    for (const auto& [behaviour, group] : groups) {
      grouped += group.size();
      if (group.size() > largest->size()) largest = &group;
    }
    const StateSet* staying = grouped == sizes_[block] ? largest : nullptr;
    for (const auto& [behaviour, group] : groups) {
      if (&group == staying) continue;
      for (const uint32_t state : group) {
        blocks_[state] = static_cast<uint32_t>(sizes_.size());
        doubtful.insert(doubtful.end(), sources_[state].begin(), sources_[state].end());
      }
      sizes_[block] -= group.size();
      sizes_.push_back(group.size());
    }
  }

  const States& states_;
  Blocks blocks_;
  std::vector<size_t> sizes_;                   // Of each block.
  std::vector<std::vector<uint32_t>> sources_;  // Of the moves into each state.
};

States MergeAlike(const States& states, Effort& effort) {
  const std::optional<Blocks> blocks = Refinement(states).Run(effort);
  return Quotient(states, blocks ? *blocks : AllOf(states));
}

bool IsDeterministic(const States& states) {
  return std::ranges::all_of(states, [](const State& state) {
    return std::ranges::adjacent_find(state.moves, {}, &Move::symbol) == state.moves.end();
  });
}

State UnionOf(const States& states, const StateSet& members) {
  State all;
  for (const uint32_t member : members) {
    all.accepts = all.accepts || states[member].accepts;
    all.moves.insert(all.moves.end(), states[member].moves.begin(), states[member].moves.end());
  }
  SortDistinct(all.moves);
  return all;
}

// The subset construction. It gives up when the result grows too large to be likely to minimise
// to no more states than it was given.
std::optional<States> Determinize(const States& states, Effort& effort) {
  const size_t most_states = 4 * states.size() + 16;
  std::map<StateSet, uint32_t> numbers = {{{kStartState}, kStartState}};
  std::vector<const StateSet*> subsets = {&numbers.begin()->first};
  States result;
  while (result.size() < subsets.size()) {
    const StateSet& members = *subsets[result.size()];
    size_t steps = members.size();
    for (const uint32_t member : members) steps += states[member].moves.size();
    if (subsets.size() > most_states || !effort.Spend(steps)) return std::nullopt;

    const State all = UnionOf(states, members);
    State& state = result.emplace_back(State{.accepts = all.accepts});
    for (auto move = all.moves.begin(); move != all.moves.end();) {
      const Symbol symbol = move->symbol;
      StateSet targets;
      for (; move != all.moves.end() && move->symbol == symbol; ++move) targets.push_back(move->to);
      const auto [entry, added] = numbers.emplace(std::move(targets), subsets.size());
      if (added) subsets.push_back(&entry->first);
      state.moves.push_back({symbol, entry->second});
    }
  }
  return result;
}

}  // namespace

States Reduce(const States& states, Effort& effort) {
  States merged = MergeAlike(states, effort);
  if (IsDeterministic(merged)) return merged;
  const std::optional<States> deterministic = Determinize(merged, effort);
  if (!deterministic) return merged;
  States minimal = MergeAlike(*deterministic, effort);
  return minimal.size() <= merged.size() ? std::move(minimal) : std::move(merged);
}

}  // namespace reachdb::paths
