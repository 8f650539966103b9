#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace reachdb::proql {

// A whole number of any size that is not negative.
class Natural {
 public:
  explicit Natural(uint64_t number = 0);

  friend Natural operator+(const Natural& left, const Natural& right);
  // Cost: the product of the two lengths.
  friend Natural operator*(const Natural& left, const Natural& right);

  size_t digits() const;
  std::string ToString() const;

 private:
  std::vector<uint32_t> groups_;  // Of nine decimal digits, lowest first. The last is not 0.
};

}  // namespace reachdb::proql
