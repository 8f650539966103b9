#pragma once

#include <string>
#include <vector>

#include "reachdb/result.h"
#include "rules/program.h"

// Access support relations: views of where a run of mappings leads. Each is a hidden relation of
// pairs (target, source), in which a tuple is the list of its relation's name and its values.
namespace reachdb::datalog {

class Lexer;
struct Syntax;

// What follows `.asr`.
Status ParseSupportPath(Lexer& lexer, Syntax& syntax);

// Adds the relations and rules of each `.asr`, given the program's own rules.
Status AddSupportViews(const Syntax& syntax, Program& program);

// From the target's end. None if `relation` is not such a view.
std::vector<std::string> MappingsOfSupportView(const std::string& relation);

}  // namespace reachdb::datalog
