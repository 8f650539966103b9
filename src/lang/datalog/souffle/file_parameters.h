#pragma once

#include "lang/datalog/lexer.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

namespace reachdb::datalog {

// The parameters in parentheses, if any, after the names of an `.input` or an `.output`.
Status ParseFileParameters(Lexer& lexer, InputOutput& directive);

}  // namespace reachdb::datalog
