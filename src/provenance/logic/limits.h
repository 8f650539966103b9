#pragma once

#include <cstddef>
#include <cstdint>

// Where the exponential methods stop. Work is counted in steps, never in time, so the same question
// gets the same answer on any machine. A step is about one premise visited.
namespace reachdb::provenance {

inline constexpr uint64_t kMaxSearchSteps = 500'000'000;  // For minimal sets, and for a cut.
inline constexpr size_t kMaxFormulaFacts = 5'000'000;     // In all the sets of one answer.

inline constexpr size_t kFewInputs = 40;  // With no more, minimal sets are sought by diagram first.
inline constexpr size_t kFewDraws = 16;   // With no more, diagrams are small in any order.
inline constexpr size_t kMaxDiagramNodes = 2'000'000;
inline constexpr uint64_t kBytesPerDiagramNode = 80;  // While the tables grow.
inline constexpr uint64_t kMaxDiagramSteps = 200'000'000;

inline constexpr size_t kMaxEliminationWidth = 24;  // Facts that are tracked together.
inline constexpr size_t kMaxBarredEvents = 4;  // That elimination carries along, to see them fail.
inline constexpr size_t kMaxEliminationStates = 500'000;
// Pairs of states that may be combined: a reserve, which each eliminated fact tops up.
inline constexpr uint64_t kEliminationReserve = 5'000'000;
inline constexpr uint64_t kEliminationIncome = 10'000;
// A total multiplies the states by its outcomes, and the alternative is a transaction for a sample.
inline constexpr uint64_t kTiedEliminationReserve = 30'000'000;
// Multiplications for the values of one count or sum, and how many of those make a step.
inline constexpr uint64_t kMaxSpreadProducts = 30'000'000'000;
inline constexpr uint64_t kProductsPerStep = 8;

// For deriving the rows of all worlds, and what its work counts for. The bytes of a match include
// its share of the circuit, and of the search for an order.
inline constexpr uint64_t kMaxGroundingSteps = 200'000'000;
inline constexpr uint64_t kStepsPerMatch = 100;
inline constexpr uint64_t kStepsPerLookup = 10;
inline constexpr uint64_t kBytesPerMatch = 700;
inline constexpr uint64_t kBytesPerValue = 120;
inline constexpr size_t kMaxGainsPerKey = 64;    // Of a minimum that may improve by way of itself.
inline constexpr size_t kMaxOutcomes = 200'000;  // Of one total.

inline constexpr uint64_t kMaxSamples = 1'000'000'000;

// The rows that the engine may handle in trying one loss after another, and what each counts for.
inline constexpr uint64_t kMaxWorldRows = 50'000'000;
inline constexpr uint64_t kRowsPerWorld = 50;

}  // namespace reachdb::provenance
