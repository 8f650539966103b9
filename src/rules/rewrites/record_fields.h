#pragma once

#include "rules/program.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb::rewrites {

// Stores the fields of records that a rule joins on as columns of a helper. Without it, a join that
// comes from the field's side would scan the whole relation for each row.
bool IndexRecordFields(Program& program, Notes& notes);

}  // namespace reachdb::rewrites
