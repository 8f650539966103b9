#pragma once

#include "cli/shell/session.h"

namespace reachdb::shell {

// Reads statements from the terminal, with editing, history and completion, until the session or
// the input ends. While it waits, facts expire on time.
void Converse(Session& session);

}  // namespace reachdb::shell
