#pragma once

#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

namespace reachdb::datalog {

// `inline` is mostly a hint, and ignored. But the uses of an inline relation are replaced by its
// rules where it could not be stored, as they leave variables for the uses to bind, or where it is
// a cross product. One of the first kind then no longer exists.
Status UnfoldInlineRelations(Syntax& syntax);

}  // namespace reachdb::datalog
