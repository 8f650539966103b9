#pragma once

#include <cstddef>
#include <list>
#include <vector>

#include "engine/engine.h"
#include "engine/join/join.h"
#include "engine/workspace.h"

namespace reachdb {

// Finds the derivations of a row by joining its rules from the head. Nothing is stored, and
// nothing is prepared for a rule until a row of its relation is asked about.
class DerivationFinder {
 public:
  explicit DerivationFinder(Workspace& workspace);

  // See Engine::ForEachDerivation. Throws Abort.
  void ForEach(FactId fact, const Engine::DerivationVisitor& visit);

 private:
  struct Finder {
    Finder(const Rule& rule, size_t position, Workspace& workspace);

    size_t rule_position;
    Clause clause;
    Join join;
  };

  Workspace& workspace_;
  std::vector<std::vector<size_t>> rules_;  // For each relation.
  std::vector<std::list<Finder>> finders_;  // For each relation.
  std::vector<FactId> premises_;
};

}  // namespace reachdb
