#pragma once

#include <functional>

#include "base/source.h"
#include "lang/sql/tree.h"
#include "reachdb/result.h"

namespace reachdb::sql {

struct Statement {
  const Node& tree;  // No deeper than a small multiple of kMaxNesting.
  Span span;
  bool is_bare_with = false;  // A WITH with no query: `tree` is a SELECT of nothing.
};

// Parses one statement at a time, and stops at the first error. A statement ends at a semicolon,
// or where only another could begin.
Status ForEachStatement(const Source& source, const std::function<Status(const Statement&)>& visit);

}  // namespace reachdb::sql
