#pragma once

#include <optional>

#include "oracle/datum.h"
#include "oracle/syntax.h"

namespace oracle {

// Every relation of a stratified program over `facts`, from nothing, by applying all the rules of a
// stratum until they change nothing. The relation of a query keeps only the rows that match it.
//
// None if a rule faults while the rest of its body holds, or if a recursion has not settled after
// more rounds than any finite one in these tests needs.
std::optional<Tables> Evaluate(const Rules& rules, const Tables& facts);

}  // namespace oracle
