#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/columns.h"

// What the rest of a body tells about the arguments of one of its atoms. The order in which the
// body was written plays no part.
namespace reachdb::rewrites {

// How few values a use is likely to ask for, most first.
enum class Breadth : uint8_t {
  kListed,    // Those in a relation of one column.
  kSelected,  // Those that some constant leads to.
  kConstant,  // Those that the program spells out.
};

// A use asks only for rows that have, in `columns`, the arguments of a match of one of `bodies`.
// No body can fault or make up a value.
struct Binding {
  ColumnSet columns;
  std::vector<std::vector<Literal>> bodies;
  Breadth breadth = Breadth::kConstant;
};

struct SidewaysSearch {
  const Program& program;
  const Rule& rule;
  size_t target = 0;   // The atom to bind.
  ColumnSet bindable;  // Its columns that are worth binding.
  std::function<bool(size_t position)> may_join;

  // By its own constants, and by conditions that list a variable's values.
  Binding FromConstants() const;
  // By those, and by the atom at `start`, joined with as few others as bind `enough` columns.
  Binding From(size_t start, Breadth breadth, size_t enough) const;
};

}  // namespace reachdb::rewrites
