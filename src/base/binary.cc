#include "base/binary.h"

#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "base/limits.h"

namespace reachdb {
namespace {

// A value starts with a varint: its kind in the two low bits, and a payload in the rest.
enum ValueKind : uint8_t { kSmallIntegerKind, kStringKind, kListKind, kExtendedKind };
// The payloads of kExtendedKind. The last two are followed by eight bytes.
enum ExtendedForm : uint8_t { kNullForm, kFloatForm, kWideIntegerForm };
constexpr int kKindBits = 2;

void PutTag(ValueKind kind, uint64_t payload, std::string& out) {
  PutVarint(payload << kKindBits | kind, out);
}

// Zigzag order, 0, -1, 1, -2, ..., keeps numbers near zero short.
void PutInteger(int64_t integer, std::string& out) {
  const auto bits = static_cast<uint64_t>(integer);
  const uint64_t zigzag = integer < 0 ? ~(bits << 1) : bits << 1;
  if (std::countl_zero(zigzag) >= kKindBits) return PutTag(kSmallIntegerKind, zigzag, out);
  PutTag(kExtendedKind, kWideIntegerForm, out);
  PutFixed64(bits, out);
}

uint64_t LittleEndian(std::string_view bytes) {
  uint64_t number = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    number |= uint64_t{static_cast<uint8_t>(bytes[i])} << (8 * i);
  }
  return number;
}

// Table n gives the checksum of a byte that n zero bytes follow, so eight bytes take one step.
constexpr auto kCrcTables = [] {
  constexpr uint32_t kReflectedPolynomial = 0x82F63B78;
  std::array<std::array<uint32_t, 256>, 8> tables{};
  for (uint32_t byte = 0; byte < 256; ++byte) {
    uint32_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * kReflectedPolynomial;
      table[byte] = crc;
    }
  }
  return tables;
}();

}  // namespace

void PutFixed32(uint32_t number, std::string& out) {
  for (int shift = 0; shift < 32; shift += 8) out += static_cast<char>(number >> shift);
}

void PutFixed64(uint64_t number, std::string& out) {
  PutFixed32(static_cast<uint32_t>(number), out);
  PutFixed32(static_cast<uint32_t>(number >> 32), out);
}

void PutDouble(double number, std::string& out) {
  PutFixed64(std::bit_cast<uint64_t>(number), out);
}

void PutVarint(uint64_t number, std::string& out) {
  for (; number >= 0x80; number >>= 7) out += static_cast<char>(number | 0x80);
  out += static_cast<char>(number);
}

void PutString(std::string_view text, std::string& out) {
  PutVarint(text.size(), out);
  out += text;
}

void PutValue(const Value& value, std::string& out) {
  switch (value.type()) {
    case Value::Type::kNull:
      return PutTag(kExtendedKind, kNullForm, out);
    case Value::Type::kInteger:
      return PutInteger(value.integer(), out);
    case Value::Type::kFloat:
      PutTag(kExtendedKind, kFloatForm, out);
      return PutDouble(value.number(), out);
    case Value::Type::kString:
      PutTag(kStringKind, value.string().size(), out);
      out += value.string();
      return;
    case Value::Type::kList:
      PutTag(kListKind, value.list().size(), out);
      for (const Value& element : value.list()) PutValue(element, out);
  }
}

void PutRow(std::span<const Value> row, std::string& out) {
  PutVarint(row.size(), out);
  for (const Value& value : row) PutValue(value, out);
}

void BinaryReader::Fail() {
  ok_ = false;
  rest_ = {};
}

std::string_view BinaryReader::Bytes(size_t count) {
  if (count > rest_.size()) Fail();
  const std::string_view bytes = rest_.substr(0, count);
  rest_.remove_prefix(bytes.size());
  return bytes;
}

uint32_t BinaryReader::Fixed32() { return static_cast<uint32_t>(LittleEndian(Bytes(4))); }
uint64_t BinaryReader::Fixed64() { return LittleEndian(Bytes(8)); }
double BinaryReader::Double() { return std::bit_cast<double>(Fixed64()); }
std::string_view BinaryReader::String() { return Bytes(Count()); }

uint64_t BinaryReader::Varint() {
  uint64_t number = 0;
  for (int shift = 0; !rest_.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(rest_.front());
    if (shift == 63 && byte > 1) break;
    rest_.remove_prefix(1);
    number |= uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return number;
  }
  Fail();
  return 0;
}

size_t BinaryReader::Count() {
  const uint64_t count = Varint();
  if (count <= rest_.size()) return count;
  Fail();
  return 0;
}

void BinaryReader::ReadRow(Row& row) {
  row.resize(Count());
  for (Value& value : row) value = ReadValue();
}

Value BinaryReader::ValueAt(size_t depth) {
  const uint64_t tag = Varint();
  const uint64_t payload = tag >> kKindBits;
  switch (tag % (1U << kKindBits)) {
    case kSmallIntegerKind:
      return static_cast<int64_t>(payload % 2 == 0 ? payload >> 1 : ~(payload >> 1));
    case kStringKind:
      return Bytes(payload);
    case kListKind:
      return ListOf(payload, depth);
    default:
      return Extended(payload);
  }
}

// Nothing is reserved ahead, as each of many nested lists could claim all the bytes that are left.
Value BinaryReader::ListOf(uint64_t length, size_t depth) {
  if (depth == kMaxListDepth) Fail();
  Value::List elements;
  while (ok_ && elements.size() < length) elements.push_back(ValueAt(depth + 1));
  return Value(std::move(elements));
}

Value BinaryReader::Extended(uint64_t form) {
  if (form == kNullForm) return {};
  if (form == kWideIntegerForm) return static_cast<int64_t>(Fixed64());
  if (const double number = Double(); form == kFloatForm && std::isfinite(number)) return number;
  Fail();
  return {};
}

uint32_t Crc32c(std::string_view bytes, uint32_t before) {
  uint32_t crc = ~before;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    const uint32_t carried = std::exchange(crc, 0);
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; ++i) {
      crc ^= kCrcTables[7 - i][static_cast<uint8_t>(bytes[i] ^ uint64_t{carried} >> (8 * i))];
    }
  }
  for (const char byte : bytes) crc = crc >> 8 ^ kCrcTables[0][static_cast<uint8_t>(crc ^ byte)];
  return ~crc;
}

}  // namespace reachdb
