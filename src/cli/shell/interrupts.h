#pragma once

#include <cstdint>
#include <optional>

// Ctrl-C as a flag that work polls, in place of the end of the process.
namespace reachdb::shell {

void CatchInterrupts();
bool WasInterrupted();
void ForgetInterrupt();

enum class Wakening : uint8_t { kInput, kTimeout, kInterrupt };

// Waits until standard input can be read. With no `seconds`, for ever.
Wakening AwaitInput(std::optional<double> seconds);

}  // namespace reachdb::shell
