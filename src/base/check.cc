#include "base/check.h"

#include <cstdio>
#include <cstdlib>

namespace reachdb {

void FailCheck(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "reachdb: internal error: %s does not hold at %s:%d\n", condition, file,
               line);
  std::abort();
}

}  // namespace reachdb
