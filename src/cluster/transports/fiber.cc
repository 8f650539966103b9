#include "cluster/transports/fiber.h"

#include <cxxabi.h>
#include <sys/mman.h>

#include <algorithm>
#include <new>
#include <span>
#include <utility>

#include "cluster/transports/limits.h"

// Null unless the address sanitizer is linked, which must be told of each change of stack.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** saved, const void* stack, size_t bytes);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* saved, const void** stack, size_t* bytes);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* begin, size_t bytes);
}
// NOLINTEND(readability-identifier-naming)

namespace reachdb::cluster {
namespace {

constexpr size_t kStackGuardBytes = 64U << 10;

thread_local Fiber* resumed_fiber = nullptr;

}  // namespace

Fiber::Fiber(std::function<void()> body)
    : body_(std::move(body)),
      mapping_(mmap(nullptr, kFiberStackBytes, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0)) {
  if (mapping_ == MAP_FAILED) throw std::bad_alloc();
  madvise(mapping_, kFiberStackBytes, MADV_NOHUGEPAGE);
  mprotect(mapping_, kStackGuardBytes, PROT_NONE);
  inside_.stack = mapping_;
  inside_.stack_bytes = kFiberStackBytes;
  getcontext(&inside_.context);
  inside_.context.uc_stack = {.ss_sp = mapping_, .ss_size = kFiberStackBytes};
  makecontext(&inside_.context, Enter, 0);
}

Fiber::~Fiber() {
  // Only the two frames of Enter and Switch never returned.
  if (__asan_unpoison_memory_region != nullptr) {
    __asan_unpoison_memory_region(
        static_cast<char*>(mapping_) + kFiberStackBytes - kStackGuardBytes, kStackGuardBytes);
  }
  munmap(mapping_, kFiberStackBytes);
}

void Fiber::Enter() {
  Fiber& self = *resumed_fiber;
  if (__sanitizer_finish_switch_fiber != nullptr) {
    __sanitizer_finish_switch_fiber(nullptr, &self.outside_.stack, &self.outside_.stack_bytes);
  }
  self.body_();
  self.finished_ = true;
  Switch(self.inside_, self.outside_, true);
}

// Not swapcontext, of which the sanitizer warns on standard error. Only `to` can switch back.
void Fiber::Switch(Side& from, Side& to, bool for_good) {
  void* saved = nullptr;
  volatile bool is_back = false;
  getcontext(&from.context);
  if (!is_back) {
    is_back = true;
    if (__sanitizer_start_switch_fiber != nullptr) {
      __sanitizer_start_switch_fiber(for_good ? nullptr : &saved, to.stack, to.stack_bytes);
    }
    setcontext(&to.context);
  }
  if (__sanitizer_finish_switch_fiber != nullptr) {
    __sanitizer_finish_switch_fiber(saved, &to.stack, &to.stack_bytes);
  }
}

// The C++ ABI keeps two words a thread about the exceptions being handled. With its own, a fiber
// can suspend itself inside a handler.
void Fiber::SwapExceptions() {
  auto* const of_thread = reinterpret_cast<void**>(abi::__cxa_get_globals());
  std::ranges::swap_ranges(exceptions_, std::span(of_thread, exceptions_.size()));
}

void Fiber::Resume() {
  resumed_fiber = this;
  SwapExceptions();
  Switch(outside_, inside_);
  SwapExceptions();
}

void Fiber::Suspend() { Switch(inside_, outside_); }

}  // namespace reachdb::cluster
