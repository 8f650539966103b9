#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <utility>
#include <vector>

namespace oracle {

// Seeded choices. The standard's distributions are not used, as they differ between libraries.
class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  size_t Below(size_t bound) { return engine_() % bound; }
  int64_t Between(int64_t least, int64_t most) {
    return least + static_cast<int64_t>(Below(static_cast<size_t>(most - least) + 1));
  }
  bool Percent(size_t chance) { return Below(100) < chance; }

  template <typename T>
  T Pick(const std::vector<T>& items) {
    return items.at(Below(items.size()));
  }
  template <typename T>
  T Pick(std::initializer_list<T> items) {
    return items.begin()[Below(items.size())];
  }

  template <typename T>
  void Shuffle(std::vector<T>& items) {
    for (size_t size = items.size(); size > 1; --size) {
      std::swap(items[size - 1], items[Below(size)]);
    }
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace oracle
