#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/check.h"
#include "reachdb/result.h"

// A target gives any bytes to one reader, and stops the process if the reader misbehaves.
namespace reachdb::fuzz {

// Enrols itself. Its kept inputs are in tests/fuzz/inputs/NAME.
struct Target {
  // Returns whether the reader accepted the bytes.
  using Body = bool (*)(std::string_view bytes);

  Target(std::string_view folder, Body body) noexcept;

  std::string_view name;
  Body run;
};

// Those that are linked in.
const std::vector<const Target*>& Targets();

// An error or a note must say something, and be printable.
void CheckMessage(const Error& error);

// Whether `outcome`, a Status or a Result, is a success.
template <typename Outcome>
bool Accepted(const Outcome& outcome) {
  if (!outcome.ok()) CheckMessage(outcome.error());
  return outcome.ok();
}

// The path of a file called `name` that holds `bytes`. It lasts until the process ends.
std::string FileHolding(std::string_view name, std::string_view bytes);

}  // namespace reachdb::fuzz
