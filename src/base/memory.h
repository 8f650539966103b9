#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <system_error>

#include "reachdb/result.h"

namespace reachdb {

inline Error OutOfMemory() {
  return {"out of memory", "a lower --max-memory stops the work sooner, and names its cause"};
}

// Runs `work`, which returns a Status or a Result, and makes an error of a lack of memory.
template <typename Work>
auto WithinMemory(const Work& work) -> decltype(work()) try {
  return work();
} catch (const std::bad_alloc&) {
  return OutOfMemory();
} catch (const std::system_error& failure) {
  if (failure.code() != std::errc::resource_unavailable_try_again) throw;
  return Error{"out of memory, or of threads: no more can be started", "see `ulimit -v` and `-u`"};
}

// Whether the process's limits leave `bytes` free. To be asked before a call to a library that
// would crash without them. It touches no page, and takes a small need on trust.
inline bool HasRoomFor(size_t bytes) {
  constexpr size_t kSmall = 64U << 10;
  if (bytes <= kSmall) return true;
  void* const room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

}  // namespace reachdb
