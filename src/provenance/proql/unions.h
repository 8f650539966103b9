#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "base/hash_table.h"

namespace reachdb::proql {

// Sets whose union takes constant time: it is only noted, and worked out if it is listed. So a
// thousand peers that each add a fact cost a thousand notes, and not half a million members.
class Unions {
 public:
  using Set = uint32_t;
  static constexpr Set kEmpty = 0;

  // A set of one new member, which is known by that set's number.
  Set Single();
  Set Unite(Set left, Set right);

  // Good until the next call. Cost: the notes under `set`, down to the sets that were listed
  // before.
  std::span<const Set> List(Set set);

 private:
  struct Note {
    std::vector<Set> parts;  // Ascending. None for one member; once listed, all the members.
    uint32_t visit = 0;
  };

  bool HasPart(Set whole, Set part) const;

  std::vector<Note> notes_ = {Note()};
  HashMap<std::pair<Set, Set>, Set> made_;
  uint32_t visits_ = 0;
  std::vector<Set> listed_;
};

}  // namespace reachdb::proql
