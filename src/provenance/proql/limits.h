#pragma once

#include <cstddef>
#include <cstdint>

namespace reachdb::proql {

inline constexpr size_t kMaxQueryBytes = 1U << 20;  // Bounds its tree.
inline constexpr size_t kMaxVariables = 64;         // A set of them fits a uint64_t.
// Joins of paths multiply. A row of bindings takes about 100 bytes while it is being made.
inline constexpr size_t kMaxBindings = 10'000'000;
inline constexpr size_t kMaxAnswerBytes = 1U << 30;  // An answer is held whole, as text.
// A count can square at each step. Multiplication takes time quadratic in the digits.
inline constexpr size_t kMaxCountDigits = 100'000;
inline constexpr uint64_t kMaxTotalCountDigits = 4'000'000'000;  // Nine digits take four bytes.

}  // namespace reachdb::proql
