#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

// Path expressions as they are written.
namespace reachdb::paths {

struct Label {
  Value value;  // Typed by its spelling, as a field of a table is.
  Span span;
};

struct Pattern {
  enum class Kind : uint8_t {
    kEmpty,      // The path of no edges.
    kOneOf,      // An edge with one of `labels`.
    kNoneOf,     // An edge with none of `labels`.
    kSequence,   // Of two or more operands, as are the next two.
    kEither,     //
    kShuffle,    //
    kRepeat,     // The operand, from `least` to `most` times.
    kBackwards,  // A path that matches the operand, walked from its end.
  };

  Kind kind = Kind::kEmpty;
  std::vector<Label> labels;
  std::vector<Pattern> operands;
  uint64_t least = 0;
  std::optional<uint64_t> most;  // Unset: no bound.
  Span span;
};

// Parses the text under `expression`. The result is at most kMaxNesting deep.
Result<Pattern> ParsePattern(Span expression);

// `^pattern`.
Pattern Backwards(Pattern pattern);

// Each label that `pattern` names, at its first mention.
std::vector<Label> LabelsOf(const Pattern& pattern);

}  // namespace reachdb::paths
