#pragma once

#include <cstddef>
#include <cstdint>

// Input beyond a limit gets an error that names the limit and its value.
namespace reachdb {

inline constexpr size_t kMaxArity = 64;           // A set of columns fits a uint64_t.
inline constexpr size_t kMaxNesting = 200;        // Of expressions and queries: bounds the stack.
inline constexpr size_t kMaxBodyLiterals = 256;   // In a rule: bounds planning and join depth.
inline constexpr size_t kMaxAlternatives = 1024;  // The rules that one with `;` expands to.
inline constexpr size_t kMaxListDepth = 1000;     // Lists are compared and printed recursively.
inline constexpr size_t kMaxProgramBytes = 256U << 20;  // A program is held whole in memory.
inline constexpr size_t kMaxLineBytes = 64U << 20;      // Of a data or update file.
inline constexpr size_t kMaxValueBytes = 64U << 20;     // One string or list, however it was made.
inline constexpr size_t kMaxFileColumns = 1U << 16;     // Of a file that columns are picked from.
inline constexpr size_t kMaxHeldFileBytes = 1U << 30;   // Of GML, and of piped or packed SQLite.
inline constexpr uint32_t kMaxRelationRows = 1U << 30;  // Row numbers and offsets fit 32 bits.
inline constexpr uint32_t kMaxRank = (1U << 26) - 1;    // Derivation depth; flags fill the word.
// Improvements of min and max rows, in one transaction, before a cycle among them is an error.
inline constexpr uint64_t kMaxCyclicImprovements = 2'000'000;

// A search holds up to a row for each node and state of a path expression's automaton.
inline constexpr size_t kMaxPathStates = 10'000;
inline constexpr size_t kMaxPathMoves = 250'000;             // Each becomes a fact.
inline constexpr size_t kMaxPathExpressionBytes = 1U << 20;  // Bounds its tokens and its tree.

// A generator holds its network in memory, so the nodes and the links are each bounded.
inline constexpr uint64_t kMaxGenerated = 50'000'000;

// Some SQL constructs repeat their parts, so nesting them multiplies the work of translation.
inline constexpr size_t kMaxSqlTerms = 2'000'000;       // In a script's queries, once expanded.
inline constexpr size_t kMaxSqlRules = 100'000;         // That a script is translated to.
inline constexpr size_t kMaxSqlDepth = 1000;            // Of an expanded expression or plan.
inline constexpr size_t kMaxSqlRecursiveQueries = 256;  // In one WITH RECURSIVE.

static_assert(kMaxNesting <= kMaxListDepth, "any list that can be written can be stored");
static_assert(kMaxLineBytes <= kMaxValueBytes, "any string that can be read can be stored");

}  // namespace reachdb
