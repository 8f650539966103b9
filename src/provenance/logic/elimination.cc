#include "provenance/logic/elimination.h"

#include <absl/container/flat_hash_set.h>
#include <absl/hash/hash.h>
#include <absl/types/span.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "provenance/logic/elimination_order.h"
#include "provenance/logic/limits.h"
#include "provenance/logic/summary.h"

namespace reachdb::provenance {
namespace {

// A part of the circuit: the probability of each summary of the gates that it shares. Two parts
// have no input in common, so they are independent.
struct Part {
  Gates gates;  // The last to be eliminated comes first.
  std::vector<uint32_t> words;
  std::vector<uint32_t> ends = {0};  // Of each packed summary in `words`.
  std::vector<double> chances;

  size_t size() const { return chances.size(); }
  absl::Span<const uint32_t> operator[](size_t i) const {
    return {words.data() + ends[i], ends[i + 1] - ends[i]};
  }
};

// Fills a part, adding up the chances of equal summaries.
class PartWriter {
 public:
  explicit PartWriter(Part& part) : part_(part), known_(0, Contents{&part}, Contents{&part}) {}

  void Add(const Summary& summary, double chance) {
    summary.Pack(part_.gates.size(), part_.words);
    part_.ends.push_back(part_.words.size());
    const auto [known, is_new] = known_.insert(part_.size());
    if (is_new) return part_.chances.push_back(chance);
    part_.chances[*known] += chance;
    part_.ends.pop_back();
    part_.words.resize(part_.ends.back());
  }

 private:
  struct Contents {
    const Part* part;
    size_t operator()(uint32_t i) const { return absl::HashOf((*part)[i]); }
    bool operator()(uint32_t i, uint32_t j) const { return (*part)[i] == (*part)[j]; }
  };

  Part& part_;
  absl::flat_hash_set<uint32_t, Contents, Contents> known_;
};

// Each part waits with the first of its gates to go. When a gate's turn comes, its parts are
// combined into one that does without it.
class Eliminator {
 public:
  Eliminator(const Circuit& circuit, const Gates& order, Effort& effort)
      : circuit_(circuit), order_(order), effort_(effort), turns_(circuit.size(), order.size()) {
    for (uint32_t turn = 0; turn < order.size(); ++turn) turns_[order[turn]] = turn;
  }

  std::optional<double> Run() {
    waiting_.resize(circuit_.size());
    for (const Gate gate : order_) {
      allowance_ = std::min(allowance_ + kEliminationIncome, kEliminationReserve);
      std::optional<Part> part = Gather(gate);
      if (!part) return std::nullopt;
      if (part->gates.size() == 1) continue;
      Part rest = WithoutLast(*part);
      waiting_[rest.gates.back()].push_back(std::move(rest));
    }
    const std::optional<Part> part = Gather(circuit_.goal());
    if (!part) return std::nullopt;
    // Dividing by the total cancels the rounding that all worlds share.
    double holds = 0;
    double fails = 0;
    for (size_t i = 0; i < part->size(); ++i) ((*part)[i][0] ? holds : fails) += part->chances[i];
    return holds / (holds + fails);
  }

 private:
  static constexpr uint64_t kStepsPerPair = 20;

  void SortByTurn(Gates& gates) const {
    std::ranges::sort(gates, std::greater(), [&](Gate gate) { return turns_[gate]; });
    gates.erase(std::unique(gates.begin(), gates.end()), gates.end());
  }

  static uint32_t PlaceOf(Gate gate, const Part& part) {
    return std::ranges::find(part.gates, gate) - part.gates.begin();
  }

  static std::vector<uint32_t> PlacesOf(const Part& part, const Part& whole) {
    std::vector<uint32_t> places;
    for (const Gate gate : part.gates) places.push_back(PlaceOf(gate, whole));
    return places;
  }

  // The clauses in which `gate` is the first to go.
  Part OwnPart(Gate gate) const {
    std::vector<Clause> clauses(circuit_.UsesOf(gate).begin(), circuit_.UsesOf(gate).end());
    if (!circuit_.IsInput(gate)) {
      std::ranges::copy(circuit_.ClausesOf(gate), std::back_inserter(clauses));
    }
    const auto is_gone = [&](Gate other) { return turns_[other] < turns_[gate]; };
    std::erase_if(clauses, [&](Clause clause) {
      return is_gone(circuit_.HeadOf(clause)) ||
             std::ranges::any_of(circuit_.PremisesOf(clause), is_gone);
    });

    Part part = {.gates = {gate}};
    for (const Clause clause : clauses) {
      part.gates.push_back(circuit_.HeadOf(clause));
      std::ranges::copy(circuit_.PremisesOf(clause), std::back_inserter(part.gates));
    }
    SortByTurn(part.gates);
    Summary summary(part.gates.size());
    for (const Clause clause : clauses) {
      Summary::Mask body = 0;
      for (const Gate premise : circuit_.PremisesOf(clause)) body |= 1U << PlaceOf(premise, part);
      summary.AddClause(PlaceOf(circuit_.HeadOf(clause), part), body);
    }
    PartWriter writer(part);
    summary.Close();
    writer.Add(summary, 1 - circuit_.ChanceOf(gate));
    if (circuit_.IsInput(gate)) {
      summary.AddClause(PlaceOf(gate, part), 0);
      summary.Close();
      writer.Add(summary, circuit_.ChanceOf(gate));
    }
    return part;
  }

  // All that concerns `gate`. The largest part is taken first, and the small ones merged into it.
  std::optional<Part> Gather(Gate gate) {
    std::vector<Part> parts = std::exchange(waiting_[gate], {});
    std::ranges::stable_sort(parts, std::greater(), &Part::size);
    std::optional<Part> whole = OwnPart(gate);
    for (const Part& part : parts) {
      if (whole) whole = Combine(*whole, part);
    }
    return whole;
  }

  std::optional<Part> Combine(const Part& left, const Part& right) {
    const uint64_t pairs = left.size() * right.size();
    if (pairs > allowance_) return std::nullopt;
    allowance_ -= pairs;

    Part both = {.gates = left.gates};
    both.gates.insert(both.gates.end(), right.gates.begin(), right.gates.end());
    SortByTurn(both.gates);
    const std::vector<uint32_t> left_places = PlacesOf(left, both);
    const std::vector<uint32_t> right_places = PlacesOf(right, both);
    PartWriter writer(both);
    Summary summary(both.gates.size());
    for (size_t i = 0; i < left.size(); ++i) {
      for (size_t j = 0; j < right.size(); ++j) {
        summary.Clear();
        summary.Add(left[i], left_places);
        summary.Add(right[j], right_places);
        summary.Close();
        writer.Add(summary, left.chances[i] * right.chances[j]);
        // Long summaries cost more, and count for more.
        const size_t length = left[i].size() + right[j].size();
        allowance_ -= std::min<uint64_t>(allowance_, length * length / kPlainLengthSquared);
      }
      effort_.Spend(right.size() * kStepsPerPair);
      if (both.size() > kMaxEliminationStates || allowance_ == 0) return std::nullopt;
    }
    return both;
  }

  static Part WithoutLast(const Part& part) {
    Part rest = {.gates = {part.gates.begin(), part.gates.end() - 1}};
    const std::vector<uint32_t> places = PlacesOf(part, part);
    PartWriter writer(rest);
    Summary summary(part.gates.size());
    for (size_t i = 0; i < part.size(); ++i) {
      summary.Clear();
      summary.Add(part[i], places);
      summary.DropLast();
      writer.Add(summary, part.chances[i]);
    }
    return rest;
  }

  static constexpr uint64_t kPlainLengthSquared = 256;

  const Circuit& circuit_;
  const Gates& order_;
  Effort& effort_;
  std::vector<uint32_t> turns_;
  std::vector<std::vector<Part>> waiting_;
  uint64_t allowance_ = kEliminationReserve;
};

}  // namespace

std::optional<double> ProbabilityByElimination(const Circuit& circuit, Effort& effort) {
  for (const Gates& order : EliminationOrders(circuit, effort)) {
    if (const auto probability = Eliminator(circuit, order, effort).Run()) return probability;
  }
  return std::nullopt;
}

}  // namespace reachdb::provenance
