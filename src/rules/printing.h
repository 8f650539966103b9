#pragma once

#include <string>

#include "rules/program.h"
#include "rules/strata.h"

// Rules as Datalog, for people to read. `==` and `<>` are SQL's comparisons, which a null fails.
namespace reachdb {

std::string ToText(const Expr& expr);
std::string ToText(const Atom& atom);
std::string ToText(const Literal& literal);
// One line, without its end.
std::string ToText(const Rule& rule);
// The same, with `min<...>` or `max<...>` in the head if the relation is `best`.
std::string ToText(const Rule& rule, const Program& program);

// A line for each rule and output, indented.
std::string ToText(const Program& program);
// A line for each stratum, indented.
std::string ToText(const Strata& strata);

// The name by which the user knows `relation`: its own, or its origin if it is hidden.
const std::string& ShownName(const Program& program, const std::string& relation);

}  // namespace reachdb
