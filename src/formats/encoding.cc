#include "formats/encoding.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

// Bytes 0x80 to 0x9f. The others are their own code points.
constexpr std::u16string_view kWindows1252 = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
static_assert(kWindows1252.size() == 0x20);

char32_t ByteAt(std::string_view text, size_t offset) {
  return static_cast<unsigned char>(text[offset]);
}

// The length of the UTF-8 character that begins `text`, or 0 if none does.
size_t DecodeUtf8(std::string_view text, char32_t& character) {
  constexpr std::array<char32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800, 0x10000};
  character = ByteAt(text, 0);
  if (character < 0x80) return 1;
  const auto length = static_cast<size_t>(std::countl_one(static_cast<unsigned char>(text[0])));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  character &= 0x7fU >> length;
  for (size_t i = 1; i < length; ++i) {
    if ((ByteAt(text, i) & 0xc0) != 0x80) return 0;
    character = (character << 6) | (ByteAt(text, i) & 0x3f);
  }
  return character >= kLeastOfLength.at(length) && IsCharacter(character) ? length : 0;
}

struct WideEncoding {
  size_t unit_bytes = 2;
  bool big_endian = false;

  char32_t UnitAt(std::string_view bytes, size_t offset) const {
    char32_t unit = 0;
    for (size_t i = 0; i < unit_bytes; ++i) {
      unit = (unit << 8) | ByteAt(bytes, offset + (big_endian ? i : unit_bytes - 1 - i));
    }
    return unit;
  }

  // Text begins with a byte-order mark or, lacking one, with two ASCII characters.
  bool Begins(std::string_view bytes) const {
    const auto is_ascii = [&](size_t offset) {
      return UnitAt(bytes, offset) >= '\t' && UnitAt(bytes, offset) < 0x7f;
    };
    if (bytes.size() >= unit_bytes && UnitAt(bytes, 0) == 0xfeff) return true;
    return bytes.size() >= 2 * unit_bytes && is_ascii(0) && is_ascii(unit_bytes);
  }
};

class NarrowedBytes final : public ByteSource {
 public:
  NarrowedBytes(ByteStream wide, WideEncoding encoding)
      : wide_(std::move(wide)), encoding_(encoding) {}

  Result<size_t> Read(std::span<char> space) override {
    narrow_.clear();
    while (true) {
      while (narrow_.size() + 4 <= space.size() && NarrowOne()) {
      }
      if (!narrow_.empty()) return narrow_.copy(space.data(), space.size());
      if (malformed_) return Failure("holds something that is not a character");
      REACHDB_ASSIGN(const bool more, wide_.Fill());
      if (more) continue;
      if (!wide_.window().empty()) return Failure("ends in the middle of a character");
      return size_t{0};
    }
  }

 private:
  // Returns false if the window does not begin with a whole character.
  bool NarrowOne() {
    const std::string_view bytes = wide_.window();
    size_t length = encoding_.unit_bytes;
    if (bytes.size() < length) return false;
    char32_t character = encoding_.UnitAt(bytes, 0);
    if (length == 2 && IsHighSurrogate(character)) {
      length = 4;
      if (bytes.size() < length) return false;
      const char32_t low = encoding_.UnitAt(bytes, 2);
      if (IsLowSurrogate(low)) character = JoinSurrogates(character, low);
    }
    malformed_ = !IsCharacter(character);
    if (malformed_) return false;
    if (character == '\n') ++line_;
    AppendUtf8(character, narrow_);
    wide_.Consume(length);
    return true;
  }

  Error Failure(std::string_view what) const {
    Error error = wide_.Fault(fmt::format("this UTF-{} text {}", 8 * encoding_.unit_bytes, what),
                              "save the file again, as UTF-8");
    error.place.line = line_;
    return error;
  }

  ByteStream wide_;
  WideEncoding encoding_;
  std::string narrow_;
  size_t line_ = 1;
  bool malformed_ = false;
};

}  // namespace

Result<bool> NarrowToUtf8(ByteStream& bytes) {
  // The mark of little-endian UTF-32 begins with that of UTF-16, so the wider is tried first.
  constexpr std::array<WideEncoding, 4> kWide = {{{4, false}, {4, true}, {2, false}, {2, true}}};
  REACHDB_ASSIGN(std::string_view start, bytes.Peek(2));
  if (start.substr(0, 2).find_first_of(std::string_view("\0\xff", 2)) == std::string_view::npos) {
    return false;
  }
  REACHDB_ASSIGN(start, bytes.Peek(8));
  for (const WideEncoding& encoding : kWide) {
    if (!encoding.Begins(start)) continue;
    std::string name = bytes.name();
    auto narrowed = std::make_unique<NarrowedBytes>(std::move(bytes), encoding);
    bytes = ByteStream(std::move(name), std::move(narrowed));
    return true;
  }
  return false;
}

char32_t TakeCharacter(std::string_view& text) {
  char32_t character = 0;
  const size_t length = DecodeUtf8(text, character);
  if (length == 0) {
    character = ByteAt(text, 0);
    if (character < 0xa0) character = kWindows1252[character - 0x80];
  }
  text.remove_prefix(std::max<size_t>(length, 1));
  return character;
}

size_t ValidUtf8Length(std::string_view text) {
  size_t valid = 0;
  char32_t character = 0;
  while (valid < text.size()) {
    const size_t length = DecodeUtf8(text.substr(valid), character);
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

std::string RepairedUtf8(std::string_view text) {
  std::string repaired;
  while (!text.empty()) AppendUtf8(TakeCharacter(text), repaired);
  return repaired;
}

size_t FindDecomposedLetter(std::string_view text) {
  constexpr char kAccentLead = '\xcc';  // Begins U+0300 to U+033F.
  const size_t accent = text.find(kAccentLead, 1);
  const bool found = accent != std::string_view::npos && ByteAt(text, accent - 1) < 0x80;
  return found ? accent - 1 : std::string_view::npos;
}

}  // namespace reachdb
