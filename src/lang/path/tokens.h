#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"

namespace reachdb::paths {

struct Token {
  enum class Kind : uint8_t {
    kWord,
    kQuoted,
    kEmpty,
    kAny,
    kThen,
    kBar,
    kShuffle,
    kPlus,
    kStar,
    kQuestion,
    kCaret,
    kNot,
    kOpen,
    kClose,
    kOpenBrace,
    kCloseBrace,
    kComma,
    kEnd,
  };

  Kind kind = Kind::kEnd;
  std::string text;  // Of a quoted label: without its quotes and escapes.
  Span span;
};

// The tokens of a path expression. The last is kEnd.
Result<std::vector<Token>> Tokenize(Span expression);

}  // namespace reachdb::paths
