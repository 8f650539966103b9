#include "provenance/logic/tally.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "provenance/logic/limits.h"

namespace reachdb::provenance {

Tally::Tally(AggregateKind kind, std::span<const Value> certain, std::span<const Value> uncertain,
             Effort& effort)
    : kind_(kind), certain_count_(std::ssize(certain)) {
  const auto plus = [&](ExactSum sum, const Value& term) {
    if (kind == AggregateKind::kCount) return sum;
    if (!term.is_number()) Effort::GiveUp();
    sum.Add(term, 1);
    return sum;
  };
  std::map<Part, ExactSum> found = {{}};
  for (const Value& term : certain) found[{}] = plus(std::move(found[{}]), term);

  const std::vector<Part> terms = PartsOf(uncertain);
  std::multimap<Part, const Value*> sorted;
  for (size_t i = 0; i < terms.size(); ++i) sorted.emplace(terms[i], &uncertain[i]);
  // A term that equals the last can only lead somewhere new from where that one did.
  std::vector<std::pair<Part, ExactSum>> fresh;
  for (std::optional<Part> last; const auto& [term, value] : sorted) {
    if (std::exchange(last, term) != term) fresh.assign(found.begin(), found.end());
    effort.Spend(fresh.size() * kStepsPerLookup);
    for (const auto& [part, sum] : std::exchange(fresh, {})) {
      const auto [entry, is_new] = found.emplace(Plus(part, term), plus(sum, *value));
      if (!is_new) continue;
      effort.Keep(kBytesPerMatch);
      fresh.emplace_back(*entry);
    }
    if (found.size() > kMaxOutcomes) Effort::GiveUp();
  }
  for (auto& [part, sum] : found) {
    parts_.push_back(part);
    sums_.push_back(std::move(sum));
  }
  for (const Part& term : terms) alone_.push_back(Find(term));
  FindSizes();
}

void Tally::FindSizes() {
  if (kind_ == AggregateKind::kAverage) return;
  std::vector<uint32_t> sizes;
  for (const auto& [count, sum] : parts_) {
    const Wide size = kind_ == AggregateKind::kCount ? count : sum;
    if (size > Wide{kMaxOutcomes} || (!sizes.empty() && size <= sizes.back())) return;
    sizes.push_back(size);
  }
  sizes_ = std::move(sizes);
}

std::vector<Tally::Part> Tally::PartsOf(std::span<const Value> terms) const {
  std::vector<Part> parts(terms.size(), {1, 0});
  if (kind_ == AggregateKind::kCount) return parts;
  constexpr int kFractionBits = std::numeric_limits<double>::digits - 1;
  constexpr int kTermBits = 96;  // The rest of 128 are for the sum of many.
  int scale = 0;
  for (const Value& term : terms) {
    if (!term.is_number()) Effort::GiveUp();
    if (!term.is_integer()) scale = std::max(scale, kFractionBits - std::ilogb(term.number()));
  }
  for (size_t i = 0; i < terms.size(); ++i) {
    const double scaled = std::ldexp(terms[i].number(), scale);
    if (scaled == 0) continue;
    if (std::ilogb(scaled) > kTermBits) Effort::GiveUp();
    std::get<Wide>(parts[i]) =
        terms[i].is_integer() ? terms[i].integer() * (Wide{1} << scale) : static_cast<Wide>(scaled);
  }
  return parts;
}

// A sum need only know whether it has a term.
Tally::Part Tally::Plus(const Part& left, const Part& right) const {
  const int64_t count = std::get<0>(left) + std::get<0>(right);
  return {kind_ == AggregateKind::kSum ? std::min<int64_t>(count, 1) : count,
          std::get<1>(left) + std::get<1>(right)};
}

Outcome Tally::Find(const Part& part) const {
  return std::ranges::lower_bound(parts_, part) - parts_.begin();
}

Outcome Tally::Add(Outcome left, Outcome right) const {
  if (left == 0 || right == 0 || kind_ == AggregateKind::kCount) return left + right;
  return Find(Plus(parts_[left], parts_[right]));
}

std::optional<Value> Tally::TotalOf(Outcome outcome) const {
  const int64_t count = certain_count_ + std::get<0>(parts_[outcome]);
  if (count == 0) return std::nullopt;
  if (kind_ == AggregateKind::kCount) return count;
  const ExactSum& sum = sums_[outcome];
  const Result<Value> total = kind_ == AggregateKind::kSum ? sum.Total() : sum.Mean(count);
  if (!total.ok()) Effort::GiveUp();
  return *total;
}

}  // namespace reachdb::provenance
