#include "cli/shell/interrupts.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cmath>
#include <csignal>

namespace reachdb::shell {
namespace {

// The signal may go to another thread, or come just before a wait, so no wait is longer.
constexpr double kLongestWaitSeconds = 0.25;

std::atomic<bool> was_interrupted = false;

void NoteInterrupt(int /*signal_number*/) { was_interrupted = true; }

}  // namespace

void CatchInterrupts() {
  struct sigaction action{};
  action.sa_handler = NoteInterrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
}

bool WasInterrupted() { return was_interrupted; }

void ForgetInterrupt() { was_interrupted = false; }

Wakening AwaitInput(std::optional<double> seconds) {
  for (double left = seconds.value_or(HUGE_VAL); !was_interrupted; left -= kLongestWaitSeconds) {
    pollfd input{.fd = STDIN_FILENO, .events = POLLIN};
    const double wait = std::min(left, kLongestWaitSeconds);
    const int ready = poll(&input, 1, static_cast<int>(std::ceil(wait * 1e3)));
    if (ready > 0 || (ready < 0 && errno != EINTR)) return Wakening::kInput;
    if (left <= kLongestWaitSeconds && !was_interrupted) return Wakening::kTimeout;
  }
  return Wakening::kInterrupt;
}

}  // namespace reachdb::shell
