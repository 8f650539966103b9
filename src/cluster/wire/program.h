#pragma once

#include <string>
#include <string_view>

#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb::cluster {

// Appends what a node needs of `program`: its relations and rules, and the sources that errors
// point into. Facts, views and all that concerns files stay behind.
void EncodeProgram(const Program& program, std::string& out);

// Takes any bytes. Fails unless all of them are one program whose rules fit its relations, bind
// their variables, and call only functions that this process has.
Result<Program> DecodeProgram(std::string_view bytes);

}  // namespace reachdb::cluster
