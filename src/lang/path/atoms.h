#pragma once

#include <span>
#include <string>

#include "base/source.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb::paths {

// A path expression that rules read as a relation of source, target and least cost.
struct PathRelation {
  std::string name;   // Has three columns, and no rules or facts.
  std::string edges;  // Has three columns, or four if it is weighted.
  Span expression;
};

// Replaces each atom over one of `relations` with the answer of a search, and removes them. The
// search starts only from those sources, or else targets, that the rest of the body allows.
Status ExpandPathAtoms(std::span<const PathRelation> relations, Program& program);

}  // namespace reachdb::paths
