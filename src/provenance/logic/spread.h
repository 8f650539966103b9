#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace reachdb::provenance {

// A probability for each of a run of whole numbers.
struct SpreadView {
  uint32_t first = 0;
  std::span<const double> chances;
};

class Spread {
 public:
  SpreadView view() const { return {first_, chances_}; }

  // Adds the spread of the sum of two independent numbers. Cost: the product of their lengths.
  void AddSum(SpreadView one, SpreadView other) {
    if (one.chances.size() > other.chances.size()) std::swap(one, other);
    if (one.chances.empty()) return;
    const uint32_t first = one.first + other.first;
    Cover(first, first + one.chances.size() + other.chances.size() - 1);
    double* sums = chances_.data() + (first - first_);
    const double* const begin = other.chances.data();
    const size_t length = other.chances.size();
    for (const double factor : one.chances) {
      for (size_t i = 0; i < length; ++i) sums[i] += factor * begin[i];
      ++sums;
    }
  }

  // Moves the numbers below `least` up to it, and those above `most` down. Ends that have
  // underflowed are dropped.
  void Clamp(uint32_t least, uint32_t most) {
    Spread clamped;
    const auto place = [&](size_t i) { return std::clamp<size_t>(first_ + i, least, most); };
    const auto counts = [](double chance) { return chance >= std::numeric_limits<double>::min(); };
    while (!chances_.empty() && !counts(chances_.back())) chances_.pop_back();
    const size_t start = std::ranges::find_if(chances_, counts) - chances_.begin();
    if (!chances_.empty()) clamped.Cover(place(start), place(chances_.size() - 1) + 1);
    for (size_t i = start; i < chances_.size(); ++i) {
      clamped.chances_[place(i) - clamped.first_] += chances_[i];
    }
    *this = std::move(clamped);
  }

 private:
  void Cover(uint32_t begin, uint32_t end) {
    if (chances_.empty()) first_ = begin;
    if (begin < first_) chances_.insert(chances_.begin(), first_ - begin, 0);
    first_ = std::min(first_, begin);
    chances_.resize(std::max<size_t>(chances_.size(), end - first_));
  }

  uint32_t first_ = 0;
  std::vector<double> chances_;
};

}  // namespace reachdb::provenance
