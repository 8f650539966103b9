#pragma once

#include <string_view>

#include "base/source.h"
#include "lang/datalog/lexer.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

namespace reachdb::datalog {

// Parses the directive that is the next token, and adds it to `block`. Includes, components and
// `.asr` are the parser's own.
Status ParseDirective(Lexer& lexer, Block& block);

// The refusal of a feature of Soufflé that is not built: "FEATURE is not supported".
Error Unsupported(Span span, std::string_view feature, std::string_view hint = {});

}  // namespace reachdb::datalog
