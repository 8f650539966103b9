#pragma once

#include <utility>

namespace reachdb {

[[noreturn]] void FailCheck(const char* condition, const char* file, int line);

}  // namespace reachdb

// Stops the process on a broken invariant. Nothing that a user supplies may reach one.
#define REACHDB_CHECK(condition) \
  ((condition) ? void() : ::reachdb::FailCheck(#condition, __FILE__, __LINE__))

// Returns the error of a failed Status or Result from the enclosing function.
#define REACHDB_TRY(expression)                                \
  do {                                                         \
    if (const auto& outcome_ = (expression); !outcome_.ok()) { \
      return outcome_.error();                                 \
    }                                                          \
  } while (false)

// Moves the value of a Result into `target`, which may be a declaration, or returns its error.
#define REACHDB_ASSIGN(target, expression) \
  REACHDB_ASSIGN_VIA(REACHDB_JOIN(result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are declarations.
#define REACHDB_ASSIGN_VIA(result, target, expression) \
  auto result = (expression);                          \
  if (!result.ok()) return result.error();             \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
#define REACHDB_JOIN(left, right) REACHDB_JOIN_TOKENS(left, right)
#define REACHDB_JOIN_TOKENS(left, right) left##right
