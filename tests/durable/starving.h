#pragma once

namespace reachdb {

// The call of this thread to operator new that will fail, counted from the next. Negative: none.
inline thread_local long allocations_left = -1;

}  // namespace reachdb
