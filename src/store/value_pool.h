#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"
#include "store/number_pool.h"
#include "store/word.h"

namespace reachdb {

// Thrown by a frozen pool that would have to take a new value.
struct PoolFrozen : std::exception {};

// Gives each value that does not fit a word a place of its own, and takes back unused places.
class ValuePool {
 public:
  ValuePool();

  // Fails on a number that is not finite, and on a value past the limits of size and depth.
  Result<Cell> Encode(const Value& value);
  Word Text(std::string_view text) { return Intern(Kind::kString, text); }  // Within the limit.
  Result<Cell> List(std::span<const Word> elements);
  // The same word exactly for the same parts. It decodes as a number of no meaning.
  Word Identity(std::span<const Word> parts);

  // Null if `list` is no list, or has no such position.
  Word Element(Cell list, Cell position) const;

  Value Decode(Cell cell) const;

  // The form that a key column needs.
  Word Pack(Cell cell) { return IsWord(cell) ? static_cast<Word>(cell) : PackNumber(cell); }

  // The form that a min or max column needs. Equal values have the same unpacked cell.
  Cell Unpack(Cell cell) const { return IsPooledNumber(cell) ? numbers_[cell] : cell; }

  // The value, if it is a number smaller in size than kExactIntegerBound; else NaN.
  double ModestNumber(Cell cell) const {
    if (IsSmall(cell)) return static_cast<double>(SmallOf(cell));
    const Cell unpacked = Unpack(cell);
    return IsWord(unpacked) ? std::numeric_limits<double>::quiet_NaN() : DoubleOf(unpacked);
  }

  // The sum, unpacked, if it and both terms are modest numbers; else null.
  [[gnu::always_inline]] Cell ModestSum(Cell left, Cell right) const {
    const int64_t whole = SmallOf(left) + SmallOf(right);
    if (IsSmall(left | right) && FitsSmall(whole)) return SmallWord(whole);
    const double sum = ModestNumber(left) + ModestNumber(right);
    return std::abs(sum) < kExactIntegerBound ? NumberCell(sum) : kNullWord;
  }

  bool Same(Cell left, Cell right) const {
    return left == right || (!IsWord(left | right) && Unpack(left) == Unpack(right));
  }

  // In the order of Value.
  bool Less(Cell left, Cell right) const {
    if (IsSmall(left | right)) return SmallOf(left) < SmallOf(right);
    if (!IsWord(left) && !IsWord(right)) return DoubleOf(left) < DoubleOf(right);
    return LessInGeneral(left, right);
  }

  // Keeps the value for as long as the pool.
  Word Pin(Cell cell);

  // A collection marks every cell that is still in use, then sweeps.
  void Mark(Cell cell);
  void Sweep();

  // While frozen it is never written, so threads can share it.
  void set_frozen(bool frozen) { frozen_ = frozen; }

  size_t bytes() const { return bytes_ + numbers_.bytes(); }

 private:
  enum class Kind : uint8_t {
    kFree,
    kNull,
    kHugeInteger,
    kHugeFloat,
    kString,
    kList,
    kIdentity,
  };

  struct Entry {
    std::string payload;
    uint32_t hash = 0;
    uint32_t decoded_bytes = 0;  // Lists share their parts here, but not once decoded.
    uint16_t depth = 0;
    Kind kind = Kind::kFree;
    bool marked = false;
    bool pinned = false;

    template <typename Scalar>
    Scalar scalar(size_t position = 0) const {
      Scalar value;
      std::memcpy(&value, payload.data() + (position * sizeof value), sizeof value);
      return value;
    }
    size_t parts() const { return kind >= Kind::kList ? payload.size() / sizeof(Word) : 0; }
    size_t bytes() const { return sizeof(Entry) + (2 * sizeof(Word)) + payload.size(); }
  };

  static constexpr Word kNoWord = 0;

  Word Intern(Kind kind, std::string_view payload);
  Word PackNumber(Cell cell) {
    if (const Word word = numbers_.Find(cell); word != NumberPool::kAbsent) return word;
    if (frozen_) throw PoolFrozen();
    return numbers_.Add(cell);
  }
  Result<Cell> EncodeNumber(const Value& number);
  bool LessInGeneral(Cell left, Cell right) const;
  void Rehash(size_t entries);

  NumberPool numbers_;  // Those smaller in size than kExactIntegerBound.
  std::vector<Entry> entries_;
  std::vector<uint32_t> free_;
  std::vector<Word> slots_;  // Open addressing, at most half full.
  std::vector<Word> to_mark_;
  size_t bytes_ = 0;
  bool frozen_ = false;
};

}  // namespace reachdb
