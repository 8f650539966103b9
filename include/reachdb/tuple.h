#pragma once

#include <string>
#include <string_view>

#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// A fact, as questions about provenance name it and as their answers list it.
struct Tuple {
  std::string relation;
  Row row;
  Place place;  // Named by any error about this fact.

  // Reads `link(a, "New York", 2)`, written as in an update stream but without the sign.
  static Result<Tuple> Parse(std::string_view text);
  // `link("a", "New York", 2)`.
  std::string ToString() const;
};

}  // namespace reachdb
