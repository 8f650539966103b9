#pragma once

#include <bit>
#include <cstdint>

// How values are held in rows and in registers.
namespace reachdb {

// A value in a key column: a 31-bit integer if the low bit is clear, else a place in the
// ValuePool, among its numbers if the next bit is set too. Equal values have the same word.
using Word = uint32_t;

// A value in a register or in a min or max column: a word, or the complement of a double's bits.
// Only a NaN would clash, so arithmetic needs no pool.
using Cell = uint64_t;

inline constexpr Word kNullWord = 1;
inline constexpr Word kFalseWord = 5;
inline constexpr Word kTrueWord = 9;

// Below this size a double holds every integer, so it can stand for one.
inline constexpr double kExactIntegerBound = 0x1p53;

constexpr bool IsWord(Cell cell) { return (cell >> 32) == 0; }
constexpr bool IsSmall(Cell cell) { return (cell & 0xFFFF'FFFF'0000'0001) == 0; }
constexpr bool IsPooledNumber(Cell cell) { return (cell & 0xFFFF'FFFF'0000'0003) == 3; }
constexpr bool IsPooledEntry(Cell cell) { return (cell & 0xFFFF'FFFF'0000'0003) == 1; }
constexpr uint32_t PoolPlace(Cell cell) { return static_cast<uint32_t>(cell >> 2); }
inline constexpr uint32_t kPoolPlaces = 1U << 30;
constexpr bool FitsSmall(int64_t integer) { return integer >= -(1 << 30) && integer < (1 << 30); }
constexpr int64_t SmallOf(Cell cell) { return static_cast<int32_t>(cell) >> 1; }
constexpr Word SmallWord(int64_t integer) { return static_cast<Word>(integer) << 1; }
constexpr Word TruthWord(bool holds) { return holds ? kTrueWord : kFalseWord; }

constexpr double DoubleOf(Cell cell) { return std::bit_cast<double>(~cell); }

// `number` is smaller in size than kExactIntegerBound.
constexpr Cell NumberCell(double number) {
  const auto integer = static_cast<int64_t>(number);
  if (static_cast<double>(integer) == number && FitsSmall(integer)) return SmallWord(integer);
  return ~std::bit_cast<Cell>(number);
}

// Folds a word into a hash whose high bits are the good ones. Dense ids in the last word spread
// almost evenly. Without the shift a grid of ids would hash to a lattice, which for some sizes of
// grid piles up in long runs.
constexpr uint64_t Mix(uint64_t hash, Word word) {
  return ((hash ^ (hash >> 32)) + word) * 0x9E37'79B9'7F4A'7C15;
}

}  // namespace reachdb
