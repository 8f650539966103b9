#include "provenance/logic/summary.h"

#include <algorithm>
#include <bit>

namespace reachdb::provenance {
namespace {

constexpr Summary::Mask Bit(uint32_t gate) { return Summary::Mask{1} << gate; }

// Calls `visit` with each gate of `mask`.
void ForEachBit(Summary::Mask mask, const auto& visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

}  // namespace

void Summary::Clear() {
  true_ = 0;
  implied_ = {};
  joints_.clear();
}

void Summary::AddClause(uint32_t head, Mask body) {
  if (body == 0) {
    true_ |= Bit(head);
  } else if (std::has_single_bit(body)) {
    implied_[std::countr_zero(body)] |= Bit(head);
  } else {
    joints_.push_back({body, head});
  }
}

// Packed: the true gates, what each gate implies, then the body and head of each joint clause.
void Summary::Pack(size_t width, std::vector<uint32_t>& packed) const {
  packed.push_back(true_);
  packed.insert(packed.end(), implied_.begin(), implied_.begin() + width);
  for (const Joint& joint : joints_) packed.insert(packed.end(), {joint.body, joint.head});
}

Summary::Mask Summary::Moved(Mask mask, std::span<const uint32_t> places) {
  Mask result = 0;
  ForEachBit(mask, [&](uint32_t gate) { result |= Bit(places[gate]); });
  return result;
}

bool Summary::MayGiveLast(std::span<const uint32_t> packed, size_t width) {
  const uint32_t last = width - 1;
  for (size_t head = width + 2; head < packed.size(); head += 2) {
    if (packed[head] == last) return true;
  }
  return std::ranges::any_of(packed.first(width), [&](Mask mask) { return mask & Bit(last); });
}

void Summary::Add(std::span<const uint32_t> packed, std::span<const uint32_t> places) {
  const auto moved = [&](Mask mask) { return Moved(mask, places); };
  true_ |= moved(packed[0]);
  for (size_t i = 0; i < places.size(); ++i) implied_[places[i]] |= moved(packed[i + 1]);
  for (size_t i = places.size() + 1; i < packed.size(); i += 2) {
    joints_.push_back({moved(packed[i]), places[packed[i + 1]]});
  }
}

Summary::Mask Summary::Following(Mask gates) const {
  Mask following = gates;
  ForEachBit(gates, [&](uint32_t gate) { following |= implied_[gate]; });
  return following;
}

void Summary::CloseImplications() {
  for (size_t via = 0; via < width_; ++via) {
    const Mask onward = implied_[via];
    if (onward == 0) continue;
    for (size_t from = 0; from < width_; ++from) {
      implied_[from] |= implied_[from] >> via & 1 ? onward : 0;
    }
  }
  true_ = Following(true_);
  for (size_t gate = 0; gate < width_; ++gate) {
    implied_[gate] &= Holds(gate) ? 0 : ~(true_ | Bit(gate));
  }
}

// Tells whether any became a truth or an implication.
bool Summary::ShortenJoints() {
  bool changed = false;
  scratch_.swap(joints_);
  joints_.clear();
  for (auto [body, head] : scratch_) {
    body &= ~true_;
    if ((true_ | Following(body)) & Bit(head)) continue;
    ForEachBit(body, [&](uint32_t gate) {
      if (body & Bit(gate)) body &= ~implied_[gate];
    });
    changed |= std::popcount(body) < 2;
    AddClause(head, body);
    if (changed) CloseImplications();
  }
  return changed;
}

void Summary::Close() {
  CloseImplications();
  if (joints_.empty()) return;
  while (ShortenJoints()) {
  }
  std::ranges::sort(joints_);  // A subset sorts first.
  scratch_.swap(joints_);
  joints_.clear();
  for (const Joint& joint : scratch_) {
    const auto covers = [&](const Joint& kept) {
      return kept.head == joint.head && (kept.body & ~joint.body) == 0;
    };
    if (std::ranges::none_of(joints_, covers)) joints_.push_back(joint);
  }
}

void Summary::DropLast() {
  const uint32_t last = width_ - 1;
  const Mask others = Bit(last) - 1;
  std::vector<Joint> joints;
  joints.swap(joints_);
  const auto derive_from = [&](Mask body) {
    for (const Joint& joint : joints) {
      if (joint.body & Bit(last)) AddClause(joint.head, (joint.body & others) | body);
    }
  };
  for (uint32_t gate = 0; gate < last; ++gate) {
    if (implied_[gate] & Bit(last)) derive_from(Bit(gate));
    implied_[gate] &= others;
  }
  for (const Joint& joint : joints) {
    if (joint.head == last) {
      derive_from(joint.body);
      ForEachBit(implied_[last], [&](uint32_t head) { AddClause(head, joint.body); });
    } else if ((joint.body & Bit(last)) == 0) {
      joints_.push_back(joint);
    }
  }
  true_ &= others;
  implied_[last] = 0;
  if (!joints.empty()) Close();
}

}  // namespace reachdb::provenance
