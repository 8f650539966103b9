#pragma once

#include "lang/datalog/lexer.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

// Components, which are templates of relations, types and rules.
namespace reachdb::datalog {

// What follows `.comp`, up to and with the `{`.
Result<Component> ParseComponentHeading(Lexer& lexer);
// What follows `.init`.
Result<Instance> ParseInstance(Lexer& lexer);

// Adds what each instance declares and says to the top of `syntax`, under qualified names.
Status Instantiate(Syntax& syntax);

}  // namespace reachdb::datalog
