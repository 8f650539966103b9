#pragma once

#include <cstddef>
#include <string>

#include "reachdb/result.h"

namespace reachdb {

// A user's text, in UTF-8.
struct Source {
  std::string name;
  std::string text;
};

// A stretch of a Source, which must outlive it. The default span is nowhere.
struct Span {
  const Source* source = nullptr;
  size_t begin = 0;
  size_t end = 0;
};

// From the start of `first` to the end of `last`.
inline Span Cover(Span first, Span last) {
  return {first.source, first.begin, first.source == last.source ? last.end : first.end};
}

// Cost: linear in the text before the span.
Place Locate(Span span);

Error ErrorAt(Span span, std::string message, std::string hint = {});

}  // namespace reachdb
