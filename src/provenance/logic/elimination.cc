#include "provenance/logic/elimination.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>
#include <vector>

#include "base/hash_table.h"
#include "provenance/logic/elimination_order.h"
#include "provenance/logic/limits.h"
#include "provenance/logic/part.h"
#include "provenance/logic/summary.h"

namespace reachdb::provenance {
namespace {

// Each part waits with the first of its gates to go. When a gate's turn comes, its parts are
// combined into one that does without it.
//
// A tie needs to know that a gate is false, which no part can tell alone. So the values of tied
// gates are guessed. A guess is dropped if a clause gives a gate that it has as false, or if one
// that it has as true goes with nothing to give it. Just one guess survives in each world.
class Eliminator {
 public:
  // The `kept` gates are those not in `order`: the goal, then any that must be false.
  Eliminator(const Circuit& circuit, std::span<const Tie> ties, const Gates& order,
             const Gates& kept, Effort& effort)
      : circuit_(circuit),
        order_(order),
        kept_(kept),
        effort_(effort),
        turns_(circuit.size(), order.size()),
        tied_(TiedGates(circuit, ties)),
        is_drawn_(circuit.size()),
        reserve_(ties.empty() ? kEliminationReserve : kTiedEliminationReserve),
        allowance_(reserve_) {
    for (uint32_t turn = 0; turn < order.size(); ++turn) turns_[order[turn]] = turn;
    for (uint32_t i = 0; i < kept.size(); ++i) turns_[kept[i]] += i;
    for (const Gate input : circuit.inputs()) is_drawn_[input] = true;
    if (!ties.empty()) components_ = ComponentNumbers(circuit, ties);
    for (const Tie& tie : ties) Note(tie);
    if (spread_ != nullptr) FindTurningPoints();
  }

  std::optional<double> Run() {
    waiting_.resize(circuit_.size());
    for (const Gate gate : order_) {
      allowance_ = std::min(allowance_ + kEliminationIncome, reserve_);
      const std::optional<CircuitPart> part = Gather(gate);
      if (!part) return std::nullopt;
      if (part->gates.size() == 1) continue;
      CircuitPart rest = WithoutLast(*part);
      waiting_bytes_ += rest.bytes();
      waiting_[rest.gates.back()].push_back(std::move(rest));
    }
    std::optional<CircuitPart> part = Gather(kept_.front());
    for (const Gate gate : std::span(kept_).subspan(1)) {
      const std::optional<CircuitPart> more = Gather(gate);
      part = part && more ? Combine(*part, *more) : std::nullopt;
    }
    if (!part) return std::nullopt;
    // Dividing by the total cancels the rounding that all worlds share.
    double holds = 0;
    double fails = 0;
    for (size_t i = 0; i < part->size(); ++i) {
      const bool is_true =
          (part->GuessOf(i) | part->SummaryOf(i)[0]) == BitOf(kept_.front(), *part);
      (is_true ? holds : fails) += part->chances[i];
    }
    return holds / (holds + fails);
  }

 private:
  using Mask = Summary::Mask;

  struct Term {
    Gate member;
    Gate total;
    Outcome alone;
  };
  // What a gate takes with it when it goes.
  struct Share {
    std::vector<Clause> clauses;
    std::vector<Term> terms;
  };

  static constexpr uint64_t kStepsPerPair = 20;
  static constexpr uint64_t kPlainLengthSquared = 256;

  void Note(const Tie& tie) {
    ties_[tie.total] = &tie;
    is_drawn_[tie.total] = false;
    for (const Tie::Test& test : tie.tests) is_drawn_[test.input] = false;
    for (size_t i = 0; i < tie.members.size(); ++i) {
      const Gate member = tie.members[i];
      const Gate first = turns_[member] < turns_[tie.total] ? member : tie.total;
      terms_[first].push_back({member, tie.total, tie.tally->Alone(i)});
    }
    const size_t most = spread_ != nullptr ? spread_->members.size() : 1;
    if (!tie.tally->sizes().empty() && tie.members.size() > most) spread_ = &tie;
  }

  void FindTurningPoints() {
    const std::vector<uint32_t>& sizes = spread_->tally->sizes();
    for (const Tie::Test& test : spread_->tests) {
      for (const Outcome point : test.outcomes) {
        if (point == 0 || point == sizes.size()) continue;
        first_turn_ = std::min(first_turn_, sizes[point]);
        last_turn_ = std::max(last_turn_, sizes[point]);
      }
    }
  }

  bool IsSpread(Gate gate) const { return spread_ != nullptr && gate == spread_->total; }

  CircuitPart PartOver(Gates gates) const {
    std::ranges::sort(gates, std::greater(), [&](Gate gate) { return turns_[gate]; });
    gates.erase(std::unique(gates.begin(), gates.end()), gates.end());
    CircuitPart part = {.gates = std::move(gates)};
    for (const Gate gate : part.gates) {
      part.is_spread |= IsSpread(gate);
      if (ties_.contains(gate) && !IsSpread(gate)) part.totals.push_back(gate);
    }
    return part;
  }

  static std::vector<uint32_t> PlacesOf(const Gates& some, const Gates& all) {
    std::vector<uint32_t> places;
    for (const Gate gate : some) places.push_back(std::ranges::find(all, gate) - all.begin());
    return places;
  }

  static Mask BitOf(Gate gate, const CircuitPart& part) { return Mask{1} << part.PlaceOf(gate); }

  Mask TiedAmong(const Gates& gates, const CircuitPart& part) const {
    Mask tied = 0;
    for (const Gate gate : gates) tied |= tied_[gate] ? BitOf(gate, part) : 0;
    return tied;
  }

  bool Afford(uint64_t states) {
    if (states > allowance_) return false;
    allowance_ -= states;
    return true;
  }

  Share ShareOf(Gate gate) const {
    Share share = {{circuit_.UsesOf(gate).begin(), circuit_.UsesOf(gate).end()}};
    if (!circuit_.IsInput(gate)) {
      std::ranges::copy(circuit_.ClausesOf(gate), std::back_inserter(share.clauses));
    }
    const auto is_gone = [&](Gate other) { return turns_[other] < turns_[gate]; };
    std::erase_if(share.clauses, [&](Clause clause) {
      return is_gone(circuit_.HeadOf(clause)) ||
             std::ranges::any_of(circuit_.PremisesOf(clause), is_gone);
    });
    if (const auto terms = terms_.find(gate); terms != terms_.end()) share.terms = terms->second;
    return share;
  }

  Gates GatesOf(Gate gate, const Share& share) const {
    Gates gates = {gate};
    for (const Clause clause : share.clauses) {
      gates.push_back(circuit_.HeadOf(clause));
      std::ranges::copy(circuit_.PremisesOf(clause), std::back_inserter(gates));
    }
    for (const Term& term : share.terms) gates.insert(gates.end(), {term.member, term.total});
    if (const auto tie = ties_.find(gate); tie != ties_.end()) {
      for (const Tie::Test& test : tie->second->tests) gates.push_back(test.input);
    }
    return gates;
  }

  // False if the clause refutes the guess. A true premise counts as given, unless it may rest on
  // the head.
  bool AddClause(Clause clause, const CircuitPart& part, Mask guess, Summary& summary) const {
    const Gate head = circuit_.HeadOf(clause);
    Mask body = 0;
    for (const Gate premise : circuit_.PremisesOf(clause)) {
      const Mask bit = BitOf(premise, part);
      if (tied_[premise] && (guess & bit) == 0) return true;
      if (!tied_[premise] || components_[premise] == components_[head]) body |= bit;
    }
    summary.AddClause(part.PlaceOf(head), body);
    return !tied_[head] || (guess & BitOf(head, part)) != 0;
  }

  std::vector<Outcome> OutcomesOf(const Share& share, const CircuitPart& part, Mask guess) const {
    std::vector<Outcome> outcomes(part.totals.size());
    for (const Term& term : share.terms) {
      if ((guess & BitOf(term.member, part)) == 0 || IsSpread(term.total)) continue;
      Outcome& sum = outcomes[std::ranges::find(part.totals, term.total) - part.totals.begin()];
      sum = ties_.at(term.total)->tally->Add(sum, term.alone);
    }
    return outcomes;
  }

  uint32_t SpreadSizeOf(const Share& share, const CircuitPart& part, Mask guess) const {
    uint32_t size = 0;
    for (const Term& term : share.terms) {
      if ((guess & BitOf(term.member, part)) == 0 || !IsSpread(term.total)) continue;
      size += spread_->tally->sizes()[term.alone];
    }
    return size;
  }

  bool Fits(const CircuitPart& part, uint64_t beside = 0) const {
    return waiting_bytes_ + beside + part.bytes() <= effort_.room() &&
           products_ <= kMaxSpreadProducts;
  }

  std::optional<CircuitPart> OwnPart(Gate gate) {
    const Share share = ShareOf(gate);
    CircuitPart part = PartOver(GatesOf(gate, share));
    const Mask tied = TiedAmong(part.gates, part);
    if (!Afford((uint64_t{1} << std::popcount(tied)) - 1)) return std::nullopt;
    part.most = SpreadSizeOf(share, part, tied);
    PartWriter writer(part);
    const double chance = is_drawn_[gate] ? circuit_.ChanceOf(gate) : 0;
    const auto add_guess = [&](Mask guess) {
      effort_.Spend(share.clauses.size() * kStepsPerPair);
      Summary summary(part.gates.size());
      const auto agrees = [&](Clause clause) { return AddClause(clause, part, guess, summary); };
      if (!std::ranges::all_of(share.clauses, agrees)) return;
      const std::vector<Outcome> outcomes = OutcomesOf(share, part, guess);
      summary.Close();
      const bool is_given = circuit_.IsInput(gate) && (guess & BitOf(gate, part)) != 0;
      const auto add = [&](double weight) {
        writer.Add(guess, outcomes, summary, {SpreadSizeOf(share, part, guess), {&weight, 1}});
      };
      if (!is_given) add(1 - chance);
      if (!is_given && (tied_[gate] || !is_drawn_[gate])) return;
      summary.AddClause(part.PlaceOf(gate), 0);
      summary.Close();
      add(is_drawn_[gate] ? chance : 1);
    };
    for (Mask guess = tied; guess != 0; guess = (guess - 1) & tied) {
      if (!Fits(part)) return std::nullopt;
      add_guess(guess);
    }
    add_guess(0);
    return part;
  }

  // All that concerns `gate`. The largest part is taken first, and the small ones merged into it.
  std::optional<CircuitPart> Gather(Gate gate) {
    std::vector<CircuitPart> parts = std::exchange(waiting_[gate], {});
    std::ranges::stable_sort(parts, std::greater(), &CircuitPart::size);
    std::optional<CircuitPart> whole = OwnPart(gate);
    for (const CircuitPart& part : parts) {
      if (whole) whole = Combine(*whole, part);
    }
    for (const CircuitPart& part : parts) waiting_bytes_ -= part.bytes();
    if (whole && IsSpread(gate)) {
      SumRightGuesses(*whole);
    } else if (whole && (tied_[gate] || ties_.contains(gate))) {
      DropWrongGuesses(*whole);
    }
    return whole;
  }

  // The part has all the terms of the spread total, and is no longer spread after this.
  void SumRightGuesses(CircuitPart& part) const {
    const std::vector<uint32_t>& sizes = spread_->tally->sizes();
    for (size_t i = 0; i < part.size(); ++i) {
      const auto [first, chances] = part.SpreadOf(i);
      effort_.Spend(chances.size());
      part.chances[i] = 0;
      for (size_t k = 0; k < chances.size(); ++k) {
        const Outcome outcome = std::ranges::upper_bound(sizes, first + k) - sizes.begin() - 1;
        if (GuessesRight(*spread_, part, i, outcome)) part.chances[i] += chances[k];
      }
    }
    part.is_spread = false;
    part.most = 0;
  }

  static bool GuessesRight(const Tie& tie, const CircuitPart& part, size_t state, Outcome outcome) {
    return std::ranges::all_of(tie.tests, [&](const Tie::Test& test) {
      return ((part.GuessOf(state) & BitOf(test.input, part)) != 0) ==
             Includes(test.outcomes, outcome);
    });
  }

  // Their chances become 0. The part has all that concerns its last gate.
  void DropWrongGuesses(CircuitPart& part) const {
    const Gate last = part.gates.back();
    const auto tie = ties_.find(last);
    for (size_t i = 0; i < part.size(); ++i) {
      const bool stands = tie != ties_.end()
                              ? GuessesRight(*tie->second, part, i, part.OutcomesOf(i).back())
                              : (part.GuessOf(i) & BitOf(last, part)) == 0 ||
                                    Summary::MayGiveLast(part.SummaryOf(i), part.gates.size());
      if (!stands) part.chances[i] = 0;
    }
  }

  // A part, seen within a wider one.
  struct Side {
    Side(const CircuitPart& narrow, const CircuitPart& wide)
        : places(PlacesOf(narrow.gates, wide.gates)), totals(PlacesOf(narrow.totals, wide.totals)) {
      for (size_t i = 0; i < narrow.size(); ++i) {
        guesses.push_back(Summary::Moved(narrow.GuessOf(i), places));
      }
    }

    std::vector<uint32_t> places;
    std::vector<uint32_t> totals;
    std::vector<Mask> guesses;
  };

  // Joins the states whose guesses agree.
  std::optional<CircuitPart> Combine(const CircuitPart& left, const CircuitPart& right) {
    Gates gates = left.gates;
    gates.insert(gates.end(), right.gates.begin(), right.gates.end());
    CircuitPart both = PartOver(std::move(gates));
    both.most = left.most + right.most;
    const Side left_side(left, both);
    const Side right_side(right, both);
    const Mask shared = TiedAmong(left.gates, both) & TiedAmong(right.gates, both);
    std::map<Mask, std::vector<uint32_t>> partners;
    for (size_t j = 0; j < right.size(); ++j) partners[right_side.guesses[j] & shared].push_back(j);
    uint64_t pairs = 0;
    for (const Mask guess : left_side.guesses) pairs += partners[guess & shared].size();
    if (!Afford(pairs)) return std::nullopt;

    PartWriter writer(both);
    Summary summary(both.gates.size());
    std::vector<Outcome> outcomes;
    const auto add = [&](const CircuitPart& part, const Side& side, size_t state) {
      summary.Add(part.SummaryOf(state), side.places);
      for (size_t k = 0; k < part.totals.size(); ++k) {
        Outcome& sum = outcomes[side.totals[k]];
        sum = ties_.at(part.totals[k])->tally->Add(sum, part.OutcomesOf(state)[k]);
      }
    };
    for (size_t i = 0; i < left.size(); ++i) {
      const std::vector<uint32_t>& agreeing = partners[left_side.guesses[i] & shared];
      const uint64_t earlier_products = products_;
      for (const uint32_t j : agreeing) {
        summary.Clear();
        outcomes.assign(both.totals.size(), 0);
        add(left, left_side, i);
        add(right, right_side, j);
        summary.Close();
        writer.Add(left_side.guesses[i] | right_side.guesses[j], outcomes, summary,
                   left.SpreadOf(i), right.SpreadOf(j));
        products_ += left.SpreadOf(i).chances.size() * right.SpreadOf(j).chances.size();
        // Long summaries cost more, and count for more.
        const size_t length = left.SummaryOf(i).size() + right.SummaryOf(j).size();
        allowance_ -= std::min<uint64_t>(allowance_, length * length / kPlainLengthSquared);
      }
      effort_.Spend((agreeing.size() * kStepsPerPair) +
                    ((products_ - earlier_products) / kProductsPerStep));
      // Dropping a gate will make a copy.
      if (both.size() > kMaxEliminationStates || allowance_ == 0 ||
          !Fits(both, left.bytes() + both.bytes()))
        return std::nullopt;
    }
    return both;
  }

  CircuitPart WithoutLast(const CircuitPart& part) const {
    CircuitPart rest = PartOver({part.gates.begin(), part.gates.end() - 1});
    const std::vector<uint32_t> places = PlacesOf(part.gates, part.gates);
    PartWriter writer(rest);
    Summary summary(part.gates.size());
    for (size_t i = 0; i < part.size(); ++i) {
      if (part.chances[i] == 0) continue;
      summary.Clear();
      summary.Add(part.SummaryOf(i), places);
      summary.DropLast();
      writer.Add(part.GuessOf(i) & ~BitOf(part.gates.back(), part),
                 part.OutcomesOf(i).first(rest.totals.size()), summary, part.SpreadOf(i));
    }
    rest.most = part.most;
    if (rest.is_spread) MergeAlikeSizes(rest);
    return rest;
  }

  // No test can tell apart the sizes from the last turning point on, or those that stay short of
  // the first even if all other terms are present.
  void MergeAlikeSizes(CircuitPart& part) const {
    const uint32_t to_come = spread_->tally->sizes().back() - part.most;
    const uint32_t least =
        first_turn_ > to_come ? std::min(first_turn_ - to_come - 1, last_turn_) : 0;
    for (Spread& spread : part.spreads) spread.Clamp(least, last_turn_);
  }

  const Circuit& circuit_;
  const Gates& order_;
  const Gates& kept_;
  Effort& effort_;
  std::vector<uint32_t> turns_;
  std::vector<bool> tied_;
  std::vector<bool> is_drawn_;              // An input that no tie decides.
  std::vector<uint32_t> components_;        // Only if there are ties.
  HashMap<Gate, const Tie*> ties_;          // By total.
  HashMap<Gate, std::vector<Term>> terms_;  // By the first of their two gates to go.
  std::vector<std::vector<CircuitPart>> waiting_;
  uint64_t reserve_;
  uint64_t allowance_;
  uint64_t waiting_bytes_ = 0;
  const Tie* spread_ = nullptr;  // The total with the most terms, of those that can be spread.
  // The least and the greatest of its sizes at which a test changes.
  uint32_t first_turn_ = UINT32_MAX;
  uint32_t last_turn_ = 0;
  uint64_t products_ = 0;
};

std::optional<double> EliminateAllBut(const Gates& kept, const Circuit& circuit,
                                      std::span<const Tie> ties, Effort& effort) {
  for (const Gates& order : EliminationOrders(circuit, ties, kept, effort)) {
    if (const auto probability = Eliminator(circuit, ties, order, kept, effort).Run())
      return probability;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> ProbabilityByElimination(const Circuit& circuit, Effort& effort,
                                               std::span<const Tie> ties) {
  return EliminateAllBut({circuit.goal()}, circuit, ties, effort);
}

std::optional<double> ProbabilityOfOnlyFirst(const Circuit& circuit, Effort& effort) {
  Gates kept = {circuit.goal()};
  for (const Gate barred : std::span(circuit.goals()).subspan(1)) {
    if (barred == circuit.goal()) return 0;
    if (std::ranges::count(kept, barred) == 0) kept.push_back(barred);
  }
  return EliminateAllBut(kept, circuit, {}, effort);
}

}  // namespace reachdb::provenance
