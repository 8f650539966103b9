#pragma once

#include "rules/program.h"

namespace reachdb::provenance {

// Whether some rule reads its own recursion twice. That makes the derivations of any network wide.
bool HasDoubling(const Program& program);

// Makes each closure that joins two of its own rows add one link at a time instead. Rules read the
// same rows as before, but an output or a view may not. A sum that is not whole becomes a fault, as
// it may round otherwise in the new order.
void Straighten(Program& program);

}  // namespace reachdb::provenance
