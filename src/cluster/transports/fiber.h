#pragma once

#include <ucontext.h>

#include <array>
#include <cstddef>
#include <functional>

namespace reachdb::cluster {

// A function with a stack of its own, which runs only inside Resume.
class Fiber {
 public:
  // `body` must not throw. Throws std::bad_alloc if there is no room for the stack.
  explicit Fiber(std::function<void()> body);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  // Only if it has finished or never begun, as nothing on its stack is destroyed.
  ~Fiber();

  // Runs the body until it suspends itself or returns.
  void Resume();
  // Called by the body.
  void Suspend();

  bool finished() const { return finished_; }

 private:
  struct Side {
    ucontext_t context{};
    const void* stack = nullptr;
    size_t stack_bytes = 0;
  };

  static void Enter();
  static void Switch(Side& from, Side& to, bool for_good = false);
  void SwapExceptions();

  std::function<void()> body_;
  void* mapping_;
  Side inside_;
  Side outside_;
  std::array<void*, 2> exceptions_{};  // Of the side that is not running.
  bool finished_ = false;
};

}  // namespace reachdb::cluster
