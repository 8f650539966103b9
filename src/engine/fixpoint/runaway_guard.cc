#include "engine/fixpoint/runaway_guard.h"

namespace reachdb {

void RunawayGuard::Reset() {
  improvements_ = 0;
  next_look_ = patience_;
  if (tracing_) causes_ = std::unordered_map<Key, Key>();
  tracing_ = false;
}

void RunawayGuard::NoteCause(Key row) { causes_[row] = current_; }

// Each look is paid for by the improvements since the last.
bool RunawayGuard::Look(size_t rows) {
  const uint64_t free_improvements_per_row = patience_ == 0 ? 2 : 16;
  next_look_ = improvements_ + rows + 16;
  if (tracing_) return CausesFormACycle();
  tracing_ = improvements_ > free_improvements_per_row * rows;
  return false;
}

bool RunawayGuard::CausesFormACycle() const {
  std::unordered_map<Key, Key> reached_from;
  for (const auto& [start, unused] : causes_) {
    for (auto link = causes_.find(start); link != causes_.end();
         link = causes_.find(link->second)) {
      const auto [earlier, is_new] = reached_from.try_emplace(link->first, start);
      if (is_new) continue;
      if (earlier->second == start) return true;
      break;
    }
  }
  return false;
}

}  // namespace reachdb
