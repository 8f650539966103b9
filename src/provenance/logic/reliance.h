#pragma once

#include <set>
#include <vector>

#include "engine/engine.h"
#include "provenance/layout.h"

namespace reachdb::provenance {

// How far the derivations that a fact has now tell what becomes of it when base facts are lost.
// Through negation, totals and minima a loss can bring new rows, and with them new derivations.
struct Reliance {
  bool gains = false;  // A fact that does not hold may come to.
  bool sound = true;   // A fact holds for as long as one of its present proofs does...
  bool exact = true;   // ...and no longer.

  std::vector<RelationId> bases;  // The fallible relations that it rests on in any way.
};

// For the facts of the graph's `relation`, when only facts of the `fallible` relations are lost.
// Errs toward doubt.
Reliance AssessReliance(const Layout& layout, const Engine& engine, uint32_t relation,
                        const std::set<RelationId>& fallible);

}  // namespace reachdb::provenance
