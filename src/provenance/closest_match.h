#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "provenance/layout.h"
#include "provenance/valuation.h"
#include "reachdb/result.h"

namespace reachdb::provenance {

enum class PartOutcome : uint8_t {
  kOpen,  // It needs a value that only an unmet literal could give.
  kMet,
  kUnmet,
};

struct PartialMatch {
  // The rule's own, without guards, and an equation for each value that its head computes.
  std::vector<std::pair<Literal, PartOutcome>> literals;
  Valuation values;
};

// Values under which the head of the engine's rule matches `head` and the fewest literals of its
// body are unmet, or the best found in kMaxNearMissSteps. None if the head cannot match.
Result<std::optional<PartialMatch>> FindClosestMatch(const Layout& layout, Engine& engine,
                                                     size_t rule, const Pattern& head);

// `pattern` may be shorter than the relation's rows.
std::vector<FactId> SelectMatching(Engine& engine, RelationId relation, const Pattern& pattern);

}  // namespace reachdb::provenance
