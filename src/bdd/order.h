#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace reachdb::bdd {

using Variable = uint32_t;

// A list of variables in which any two are compared in constant time. An insertion anywhere costs
// O(log n) amortised, and never changes the order of the others.
class Order {
 public:
  // Not a variable: the list is a ring through it, so it stands before the first and after the
  // last. Its level is greater than any variable's.
  static constexpr Variable kEnd = 0;

  // The number of a removed variable is used again.
  Variable InsertAfter(Variable previous);
  void Remove(Variable variable);
  void MoveBefore(Variable variable, Variable next);

  Variable next(Variable variable) const { return links_[variable].next; }
  Variable previous(Variable variable) const { return links_[variable].previous; }
  // Rises along the list. An insertion may change it.
  uint64_t level(Variable variable) const { return levels_[variable]; }

  size_t size() const { return links_.size() - free_.size() - 1; }
  // Every variable's number is below this.
  size_t bound() const { return links_.size(); }
  size_t BytesHeld() const;

 private:
  static constexpr uint64_t kEndLevel = uint64_t{1} << 63;

  struct Link {
    Variable previous = kEnd;
    Variable next = kEnd;
  };

  void SpreadAround(Variable variable);

  std::vector<Link> links_ = {Link{}};
  std::vector<uint64_t> levels_ = {kEndLevel};
  std::vector<Variable> free_;
};

}  // namespace reachdb::bdd
