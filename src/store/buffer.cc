#include "store/buffer.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <new>

namespace reachdb {

void* Reallocate(void* block, size_t bytes) {
  constexpr size_t kHugePageBytes = 2U << 20;
  void* moved = std::realloc(block, bytes);
  if (moved == nullptr) throw std::bad_alloc();
  if (bytes >= kHugePageBytes) {
    // Advice on only a part would split the mapping, and the next growth would have to copy.
    const size_t lead = reinterpret_cast<uintptr_t>(moved) % static_cast<size_t>(getpagesize());
    madvise(static_cast<char*>(moved) - lead, lead + malloc_usable_size(moved), MADV_HUGEPAGE);
  }
  return moved;
}

}  // namespace reachdb
