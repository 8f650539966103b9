#include "store/value_pool.h"

#include <absl/hash/hash.h>
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <new>

#include "base/check.h"
#include "base/limits.h"

namespace reachdb {
namespace {

template <typename T>
std::string_view BytesOf(const T* first, size_t count = 1) {
  return {reinterpret_cast<const char*>(first), count * sizeof(T)};
}

Word WordAt(size_t place) { return static_cast<Word>((place << 2) | 1); }

Error TooLarge() {
  return {.message = fmt::format("a value is larger than the limit of {} bytes", kMaxValueBytes),
          .hint = "a recursion that builds strings or lists needs a condition that ends it"};
}

}  // namespace

ValuePool::ValuePool() {
  Rehash(0);
  REACHDB_CHECK(Pin(Intern(Kind::kNull, {})) == kNullWord);
  REACHDB_CHECK(Pin(Intern(Kind::kString, "false")) == kFalseWord);
  REACHDB_CHECK(Pin(Intern(Kind::kString, "true")) == kTrueWord);
}

Result<Cell> ValuePool::Encode(const Value& value) {
  if (value.is_number()) return EncodeNumber(value);
  if (value.is_null()) return Cell{kNullWord};
  if (value.is_string()) {
    if (value.string().size() > kMaxValueBytes) return TooLarge();
    return Cell{Intern(Kind::kString, value.string())};
  }
  std::vector<Word> elements;
  elements.reserve(value.list().size());
  for (const Value& element : value.list()) {
    REACHDB_ASSIGN(const Cell cell, Encode(element));
    elements.push_back(Pack(cell));
  }
  return List(elements);
}

Result<Cell> ValuePool::EncodeNumber(const Value& number) {
  const double rounded = number.number();
  if (std::abs(rounded) < kExactIntegerBound) return NumberCell(rounded);
  if (number.is_integer()) {
    const int64_t integer = number.integer();
    return Cell{Intern(Kind::kHugeInteger, BytesOf(&integer))};
  }
  if (std::isfinite(rounded)) return Cell{Intern(Kind::kHugeFloat, BytesOf(&rounded))};
  return Error{.message = "a number is not finite", .hint = "use null for a missing number"};
}

Result<Cell> ValuePool::List(std::span<const Word> elements) {
  size_t depth = 1;
  size_t decoded_bytes = elements.size() * sizeof(Value);
  for (const Word element : elements) {
    if (!IsPooledEntry(element)) continue;
    const Entry& entry = entries_[PoolPlace(element)];
    depth = std::max<size_t>(depth, entry.depth + 1);
    decoded_bytes += entry.decoded_bytes;
  }
  if (decoded_bytes > kMaxValueBytes) return TooLarge();
  if (depth > kMaxListDepth) {
    return Error{.message = fmt::format("lists nest deeper than the limit of {}", kMaxListDepth),
                 .hint = "join lists end to end rather than putting one inside another"};
  }
  const Word word = Intern(Kind::kList, BytesOf(elements.data(), elements.size()));
  if (Entry& entry = entries_[PoolPlace(word)]; entry.depth == 0) {
    entry.depth = static_cast<uint16_t>(depth);
    entry.decoded_bytes = static_cast<uint32_t>(decoded_bytes);
  }
  return Cell{word};
}

Word ValuePool::Identity(std::span<const Word> parts) {
  return Intern(Kind::kIdentity, BytesOf(parts.data(), parts.size()));
}

Word ValuePool::Element(Cell list, Cell position) const {
  if (!IsPooledEntry(list) || !IsSmall(position)) return kNullWord;
  const Entry& entry = entries_[PoolPlace(list)];
  const auto at = static_cast<size_t>(SmallOf(position));
  return entry.kind == Kind::kList && at < entry.parts() ? entry.scalar<Word>(at) : kNullWord;
}

Value ValuePool::Decode(Cell cell) const {
  if (IsSmall(cell)) return SmallOf(cell);
  if (!IsPooledEntry(cell)) return DoubleOf(Unpack(cell));
  const Entry& entry = entries_[PoolPlace(cell)];
  if (entry.kind == Kind::kString) return entry.payload;
  if (entry.kind == Kind::kHugeInteger) return entry.scalar<int64_t>();
  if (entry.kind == Kind::kHugeFloat) return entry.scalar<double>();
  if (entry.kind == Kind::kIdentity) return static_cast<int64_t>(cell);
  if (entry.kind == Kind::kNull) return {};
  REACHDB_CHECK(entry.kind == Kind::kList);
  Value::List elements;
  elements.reserve(entry.parts());
  for (size_t i = 0; i < entry.parts(); ++i) elements.push_back(Decode(entry.scalar<Word>(i)));
  return Value(std::move(elements));
}

bool ValuePool::LessInGeneral(Cell left, Cell right) const {
  const double left_number = ModestNumber(left);
  const double right_number = ModestNumber(right);
  if (!std::isunordered(left_number, right_number)) return left_number < right_number;
  if (std::isnan(left_number) && std::isnan(right_number)) {
    const Entry& first = entries_[PoolPlace(left)];
    const Entry& second = entries_[PoolPlace(right)];
    if (first.kind == Kind::kString && second.kind == Kind::kString) {
      return first.payload < second.payload;
    }
  }
  return Decode(left) < Decode(right);
}

Word ValuePool::Intern(Kind kind, std::string_view payload) {
  const auto hash = static_cast<uint32_t>(absl::Hash<std::string_view>()(payload));
  const size_t used = entries_.size() - free_.size();
  if (2 * used >= slots_.size() && !frozen_) Rehash(used);
  const size_t mask = slots_.size() - 1;
  size_t slot = hash & mask;
  for (; slots_[slot] != kNoWord; slot = (slot + 1) & mask) {
    const Entry& entry = entries_[PoolPlace(slots_[slot])];
    if (entry.hash == hash && entry.kind == kind && entry.payload == payload) return slots_[slot];
  }
  if (frozen_) throw PoolFrozen();

  Entry entry = {.payload = std::string(payload),
                 .hash = hash,
                 .decoded_bytes = static_cast<uint32_t>(payload.size()),
                 .kind = kind};
  if (free_.empty()) {
    if (entries_.size() == kPoolPlaces) throw std::bad_alloc();
    free_.reserve(1);
    entries_.emplace_back();
    free_.push_back(static_cast<uint32_t>(entries_.size() - 1));
  }
  const uint32_t place = free_.back();
  free_.pop_back();
  bytes_ += entry.bytes();
  entries_[place] = std::move(entry);
  slots_[slot] = WordAt(place);
  return slots_[slot];
}

void ValuePool::Rehash(size_t entries) {
  slots_.assign(std::bit_ceil((2 * entries) + 64), kNoWord);
  const size_t mask = slots_.size() - 1;
  for (size_t place = 0; place < entries_.size(); ++place) {
    if (entries_[place].kind == Kind::kFree) continue;
    size_t slot = entries_[place].hash & mask;
    while (slots_[slot] != kNoWord) slot = (slot + 1) & mask;
    slots_[slot] = WordAt(place);
  }
}

Word ValuePool::Pin(Cell cell) {
  const Word word = Pack(cell);
  if (frozen_) return word;  // Only rules that have been resolved before run meanwhile.
  if (IsPooledNumber(word)) numbers_.Pin(word);
  if (IsPooledEntry(word)) entries_[PoolPlace(word)].pinned = true;
  return word;
}

// Not recursive, as identities nest to any depth.
void ValuePool::Mark(Cell cell) {
  if (IsSmall(cell) || !IsWord(cell)) return;
  to_mark_.push_back(static_cast<Word>(cell));
  while (!to_mark_.empty()) {
    const Word word = to_mark_.back();
    to_mark_.pop_back();
    if (IsPooledNumber(word)) {
      numbers_.Mark(word);
      continue;
    }
    Entry& entry = entries_[PoolPlace(word)];
    if (entry.marked) continue;
    for (size_t i = 0; i < entry.parts(); ++i) {
      if (!IsSmall(entry.scalar<Word>(i))) to_mark_.push_back(entry.scalar<Word>(i));
    }
    entry.marked = true;
  }
}

void ValuePool::Sweep() {
  for (size_t place = 0; place < entries_.size(); ++place) {
    if (entries_[place].pinned) Mark(WordAt(place));
  }
  free_.reserve(entries_.size());
  numbers_.Sweep();
  for (size_t place = entries_.size(); place-- > 0;) {
    Entry& entry = entries_[place];
    if (std::exchange(entry.marked, false) || entry.kind == Kind::kFree) continue;
    bytes_ -= entry.bytes();
    std::string().swap(entry.payload);
    entry.kind = Kind::kFree;
    free_.push_back(static_cast<uint32_t>(place));
  }
  Rehash(entries_.size() - free_.size());
}

}  // namespace reachdb
