#include "engine/fixpoint/pivot_partitions.h"

#include <algorithm>

namespace reachdb {

void PivotPartitions::Gather(const Circuit& circuit, Worklist& waiting) {
  seeds_.clear();
  next_ = 0;
  dealt_at_once_ = 1;
  are_large_ = false;
  while (!waiting.empty()) {
    const Circuit::Member& member = circuit.members[waiting.TakeWave(wave_)];
    const size_t pivot = member.relation.position().pivot.value_or(0);
    for (const RowId id : wave_) {
      seeds_.push_back({member.table().key(id)[pivot], static_cast<uint32_t>(member.index()), id});
    }
  }
  if (!std::ranges::is_sorted(seeds_, {}, &Seed::pivot))
    std::ranges::sort(seeds_, {}, &Seed::pivot);
}

std::span<const PivotPartitions::Seed> PivotPartitions::Take(size_t partitions,
                                                             size_t enough_seeds) {
  const size_t first = next_;
  for (; partitions > 0 && !empty() && next_ - first < enough_seeds; --partitions) {
    for (const Word pivot = seeds_[next_].pivot; !empty() && seeds_[next_].pivot == pivot;) ++next_;
  }
  return std::span(seeds_).subspan(first, next_ - first);
}

void PivotPartitions::Deal(Worklist& waiting) {
  for (const Seed& seed : Take(dealt_at_once_)) waiting.Add(seed.member, seed.id);
}

void PivotPartitions::NoteYield(uint64_t rows) {
  constexpr uint64_t kRowsThatFillBatches = 64;
  constexpr uint64_t kRowsThatStayCached = 2048;
  are_large_ = rows > kRowsThatFillBatches * dealt_at_once_;
  const bool takes_fewer = are_large_ || rows > kRowsThatStayCached;
  dealt_at_once_ = takes_fewer ? (dealt_at_once_ + 1) / 2 : 2 * dealt_at_once_;
}

}  // namespace reachdb
