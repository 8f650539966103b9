#include "provenance/proql/natural.h"

#include <fmt/core.h>

namespace reachdb::proql {
namespace {

constexpr uint64_t kGroupBase = 1'000'000'000;

}  // namespace

Natural::Natural(uint64_t number) {
  for (; number > 0; number /= kGroupBase)
    groups_.push_back(static_cast<uint32_t>(number % kGroupBase));
}

Natural operator+(const Natural& left, const Natural& right) {
  Natural sum;
  uint64_t carry = 0;
  for (size_t i = 0; i < left.groups_.size() || i < right.groups_.size() || carry > 0; ++i) {
    if (i < left.groups_.size()) carry += left.groups_[i];
    if (i < right.groups_.size()) carry += right.groups_[i];
    sum.groups_.push_back(static_cast<uint32_t>(carry % kGroupBase));
    carry /= kGroupBase;
  }
  return sum;
}

Natural operator*(const Natural& left, const Natural& right) {
  Natural product;
  std::vector<uint32_t>& groups = product.groups_;
  groups.resize(left.groups_.size() + right.groups_.size());
  for (size_t i = 0; i < left.groups_.size(); ++i) {
    uint64_t carry = 0;
    for (size_t j = 0; j < right.groups_.size(); ++j) {
      carry += groups[i + j] + (uint64_t{left.groups_[i]} * right.groups_[j]);
      groups[i + j] = static_cast<uint32_t>(carry % kGroupBase);
      carry /= kGroupBase;
    }
    groups[i + right.groups_.size()] = static_cast<uint32_t>(carry);
  }
  while (!groups.empty() && groups.back() == 0) groups.pop_back();
  return product;
}

size_t Natural::digits() const {
  return groups_.empty() ? 1 : (9 * (groups_.size() - 1)) + std::to_string(groups_.back()).size();
}

std::string Natural::ToString() const {
  if (groups_.empty()) return "0";
  std::string text = std::to_string(groups_.back());
  for (size_t i = groups_.size() - 1; i-- > 0;) text += fmt::format("{:09}", groups_[i]);
  return text;
}

}  // namespace reachdb::proql
