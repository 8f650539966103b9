#pragma once

#include "lang/datalog/schema.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

// `edge[a*](X, Y, C)` is an atom over a relation named `edge[a*]`, until lang/path replaces it.
namespace reachdb::datalog {

// Soufflé's dialect: declares those relations, with the types of their edges' columns.
Status DeclarePathRelations(const Syntax& syntax, Schema& schema, Program& program);

// The classic form: declares the relations of edges that only path atoms mention.
Status DeclareEdgeRelations(const Syntax& syntax, const Surroundings& surroundings,
                            Program& program);

Status ExpandPaths(const Syntax& syntax, Program& program);

}  // namespace reachdb::datalog
