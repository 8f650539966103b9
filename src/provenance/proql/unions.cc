#include "provenance/proql/unions.h"

#include <algorithm>

namespace reachdb::proql {

Unions::Set Unions::Single() {
  notes_.emplace_back();
  return static_cast<Set>(notes_.size() - 1);
}

bool Unions::HasPart(Set whole, Set part) const {
  return std::ranges::binary_search(notes_[whole].parts, part);
}

Unions::Set Unions::Unite(Set left, Set right) {
  const auto [older, newer] = std::minmax(left, right);
  if (older == kEmpty || older == newer || HasPart(newer, older)) return newer;
  const auto [entry, is_new] = made_.try_emplace({older, newer}, notes_.size());
  if (is_new) notes_.push_back({{older, newer}});
  return entry->second;
}

std::span<const Unions::Set> Unions::List(Set set) {
  ++visits_;
  listed_.clear();
  std::vector<Set> pending = {set};
  while (!pending.empty()) {
    const Set next = pending.back();
    pending.pop_back();
    Note& note = notes_[next];
    if (next == kEmpty || std::exchange(note.visit, visits_) == visits_) continue;
    if (note.parts.empty()) listed_.push_back(next);
    pending.insert(pending.end(), note.parts.begin(), note.parts.end());
  }
  std::ranges::sort(listed_);
  if (!notes_[set].parts.empty()) notes_[set].parts = listed_;
  return listed_;
}

}  // namespace reachdb::proql
