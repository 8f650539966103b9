#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "provenance/proql/equations.h"

// A semiring is a type with
//
//   using Element;                            any value but zero, which the solver handles
//   static constexpr Mappings kMappings;      kFunctions needs Element to be Value
//   static constexpr Cycles kCycles;          kDiverge needs `Element Infinity()`
//   static constexpr const char* kZero;       how zero prints; null for no field at all
//   Element One();
//   Result<std::optional<Element>> Read(const Value&);    what SET gave, unless a truth value
//   Result<Element> Plus(const Element&, const Element&), and Times
//   Result<Fields> Print(const Element&);
//
// and, if a leaf's default is not one, `Element Leaf(std::string fact)`.
namespace reachdb::proql {

using Fields = std::vector<std::string>;

// What going round a cycle does to a value.
enum class Cycles : uint8_t {
  kShare,    // Sum and product are one idempotent operation, so all on the cycle are equal.
  kDiverge,  // Each turn adds more.
  kImprove,  // The sum is the lesser of two, so a turn matters only if it gives less.
};

// Finds the least solution, one strongly connected component at a time. Cost: an operation for each
// premise, times a logarithm in a kImprove cycle where no step gives less than its premises.
template <typename Semiring>
class Solver {
 public:
  Solver(const Query& query, const Network& network, Equations& equations)
      : query_(&query), network_(&network), equations_(&equations), system_(&equations.system) {}

  // For each unknown, its annotation if it is a root.
  Result<std::vector<Fields>> Solve() {
    REACHDB_TRY(ReadGiven());
    std::vector<Fields> fields(system_->size());
    std::vector<bool> is_root(system_->size());
    for (const uint32_t root : system_->roots) is_root[root] = true;
    for (const std::vector<uint32_t>& component : ComponentsOf(*system_)) {
      REACHDB_TRY(IsCyclic(component) ? SolveCycle(component) : Sum(component[0]));
      for (const uint32_t unknown : component) {
        if (!is_root[unknown]) continue;
        REACHDB_ASSIGN(fields[unknown], Print(values_[unknown]));
      }
    }
    return fields;
  }

 private:
  using Element = typename Semiring::Element;
  using Step = provenance::Subgraph::Step;

  Result<Fields> Print(const std::optional<Element>& value) {
    if (value) return semiring_.Print(*value);
    if constexpr (Semiring::kZero != nullptr) return Fields{Semiring::kZero};
    return Fields();
  }

  Result<std::optional<Element>> Read(const Equations::Given& given, Vertex vertex) {
    if (given.value == Truth(false)) return std::optional<Element>();
    if constexpr (requires { semiring_.Leaf(std::string()); }) {
      if (!given.value || given.value == Value(network_->TextOf(vertex))) {
        return std::optional(semiring_.Leaf(network_->TextOf(vertex)));
      }
    }
    if (!given.value || IsTrue(*given.value)) return std::optional(semiring_.One());
    Result<std::optional<Element>> read = semiring_.Read(*given.value);
    return read.ok() ? read : Unfit(given, read.error().message, *network_, vertex);
  }

  Status ReadGiven() {
    values_.resize(system_->size());
    std::vector<bool> nonzero(system_->size());
    for (uint32_t unknown = 0; unknown < system_->size(); ++unknown) {
      const std::optional<Equations::Given>& given = equations_->given[unknown];
      if (!given) continue;
      REACHDB_ASSIGN(values_[unknown], Read(*given, system_->nodes[unknown]));
      nonzero[unknown] = values_[unknown].has_value();
    }
    DropIdleSteps(*system_, std::move(nonzero));
    return {};
  }

  bool IsCyclic(std::span<const uint32_t> component) const {
    const auto reads_itself = [&](const Step& step) {
      return std::ranges::count(system_->PremisesOf(step), step.head) > 0;
    };
    return component.size() > 1 ||
           std::ranges::any_of(system_->StepsOf(component[0]), reads_itself);
  }

  Status Add(const Element& term, std::optional<Element>& sum) {
    REACHDB_ASSIGN(sum, sum ? semiring_.Plus(*sum, term) : term);
    return {};
  }

  // Adds to a step's head what the step gives now.
  Status Fire(const Step& step) {
    REACHDB_TRY(network_->graph().Spend(1 + step.premise_count));
    std::optional<Element> product;
    for (const uint32_t premise : system_->PremisesOf(step)) {
      const std::optional<Element>& factor = values_[premise];
      if (!factor) return {};
      REACHDB_ASSIGN(product, product ? semiring_.Times(*product, *factor) : *factor);
    }
    if (!product) product = semiring_.One();
    if constexpr (Semiring::kMappings == Mappings::kFunctions) {
      REACHDB_ASSIGN(const auto mapped, ApplyMapping(*query_, *network_, step.rule, *product));
      REACHDB_ASSIGN(product, Read(mapped, step.rule));
    }
    return product ? Add(*product, values_[step.head]) : Status();
  }

  Status Sum(uint32_t unknown) {
    for (const Step& step : system_->StepsOf(unknown)) REACHDB_TRY(Fire(step));
    return {};
  }

  // No step is idle, so each one takes part in some derivation of each member.
  Status SolveCycle(std::span<const uint32_t> component) {
    if constexpr (Semiring::kCycles == Cycles::kImprove) {
      return Improve(component);
    } else {
      std::optional<Element> value;
      if constexpr (Semiring::kCycles == Cycles::kDiverge) {
        value = semiring_.Infinity();
      } else {
        REACHDB_ASSIGN(value, Shared(component));
      }
      for (const uint32_t member : component) values_[member] = value;
      return {};
    }
  }

  Result<Element> Shared(std::span<const uint32_t> component) {
    std::optional<Element> sum = semiring_.One();
    for (const uint32_t member : component) {
      if (values_[member]) REACHDB_TRY(Add(*values_[member], sum));
      for (const Step& step : system_->StepsOf(member)) {
        for (const uint32_t premise : system_->PremisesOf(step)) {
          if (values_[premise]) REACHDB_TRY(Add(*values_[premise], sum));
        }
      }
    }
    return *sum;
  }

  // Least first, as in Dijkstra's algorithm, except that a member that improves is taken again.
  Status Improve(std::span<const uint32_t> component) {
    std::map<uint32_t, std::vector<const Step*>> readers;
    std::set<std::pair<Element, uint32_t>> agenda;
    for (const uint32_t member : component) {
      for (const Step& step : system_->StepsOf(member)) {
        for (const uint32_t premise : system_->PremisesOf(step)) readers[premise].push_back(&step);
      }
      REACHDB_TRY(Sum(member));
      if (values_[member]) agenda.emplace(*values_[member], member);
    }
    for (uint64_t turns = kMaxCyclicImprovements + (16 * component.size()); !agenda.empty();) {
      const uint32_t least = agenda.extract(agenda.begin()).value().second;
      if (--turns == 0) return EndlessImprovement(*query_, *network_, system_->nodes[least]);
      for (const Step* step : readers[least]) {
        const std::optional<Element> before = values_[step->head];
        REACHDB_TRY(Fire(*step));
        if (values_[step->head] == before) continue;
        if (before) agenda.erase({*before, step->head});
        agenda.emplace(*values_[step->head], step->head);
      }
    }
    return {};
  }

  const Query* query_;
  const Network* network_;
  Equations* equations_;
  provenance::Subgraph* system_;
  Semiring semiring_;
  std::vector<std::optional<Element>> values_;  // For each unknown. None is zero.
};

}  // namespace reachdb::proql
