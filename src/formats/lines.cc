#include "formats/lines.h"

#include <fmt/core.h>

#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "formats/compression.h"
#include "formats/encoding.h"
#include "formats/line_share.h"

namespace reachdb {
namespace {

// The offset of the first line end at or after `from`, or the size. Clears `ascii` on passing a
// byte that is not.
size_t FindLineEnd(std::string_view text, size_t from, bool& ascii) {
  for (; from < text.size(); ++from) {
    const auto byte = static_cast<signed char>(text[from]);
    if (byte > '\r') continue;
    if (byte == '\n' || byte == '\r') break;
    if (byte < 0) ascii = false;
  }
  return from;
}

}  // namespace

LineReader::LineReader(ByteStream bytes, NoteSink on_note, size_t longest_line)
    : bytes_(std::move(bytes)), on_note_(std::move(on_note)), longest_line_(longest_line) {}

LineReader::LineReader(ByteStream bytes, NoteSink on_note)
    : LineReader(std::move(bytes), std::move(on_note), kMaxLineBytes) {}

Status LineReader::Start() {
  started_ = true;
  REACHDB_TRY(Decompress(bytes_));
  REACHDB_TRY(NarrowToUtf8(bytes_));
  return {};
}

Status LineReader::FinishLineBreak() {
  REACHDB_ASSIGN(const std::string_view next, bytes_.Peek(1));
  break_before_ = next.starts_with('\n') ? "\r\n" : "\r";
  bytes_.Consume(break_before_.size() - 1);
  position_.after_return = false;
  return {};
}

Result<bool> LineReader::Next() {
  if (!started_) REACHDB_TRY(Start());
  break_before_ = "\n";
  if (position_.after_return) REACHDB_TRY(FinishLineBreak());
  bool ascii = true;
  size_t length = FindLineEnd(bytes_.window(), 0, ascii);
  while (length == bytes_.window().size() && length <= longest_line_) {
    line_ = {};
    REACHDB_ASSIGN(const bool more, bytes_.Fill());
    if (!more && length == 0) return false;
    if (!more) break;
    length = FindLineEnd(bytes_.window(), length, ascii);
  }
  const std::string_view window = bytes_.window();
  if (length > longest_line_) {
    return Error{fmt::format("this line is longer than the limit of {} MiB", longest_line_ >> 20),
                 "is this a text file?",
                 {.file = name(), .line = number() + 1}};
  }
  line_ = window.substr(0, length);
  ++position_.number;
  position_.after_return = length < window.size() && window[length] == '\r';
  bytes_.Consume(length < window.size() ? length + 1 : length);
  if (!ascii) DecodeLine();
  return true;
}

std::string_view LineReader::LinesAtHand() {
  const auto whole_lines = [&] {
    std::string_view window = bytes_.window();
    if (position_.after_return && window.starts_with('\n')) window.remove_prefix(1);
    return window.substr(0, window.rfind('\n') + 1);
  };
  line_ = {};
  const bool is_spent = bytes_.window().find_first_of("\r\n", 1) == std::string_view::npos;
  return !is_spent || bytes_.Fill().ok() ? whole_lines() : std::string_view();
}

void LineReader::Skip(std::string_view text, size_t count) {
  position_.number += count;
  position_.after_return = text.ends_with("\r\n");
  const auto lead = static_cast<size_t>(text.data() - bytes_.window().data());
  bytes_.Consume(lead + text.size() - (position_.after_return ? 1 : 0));
}

// A byte-order mark may begin any line, since files are joined with `cat`.
void LineReader::DecodeLine() {
  if (line_.starts_with(kByteOrderMark)) line_.remove_prefix(kByteOrderMark.size());
  if (const size_t valid = ValidUtf8Length(line_); valid < line_.size()) {
    repaired_ = RepairedUtf8(line_);
    line_ = repaired_;
    if (!std::exchange(noted_code_page_, true)) {
      Note({"this is not UTF-8, so it is read as Windows-1252",
            "if the letters look wrong, convert the file with `iconv -t UTF-8`",
            PlaceAt(valid, 1)});
    }
  }
  const size_t letter = FindDecomposedLetter(line_);
  if (letter != std::string_view::npos && !std::exchange(noted_accents_, true)) {
    Note({"this accent is stored apart from its letter (Unicode NFD), and is kept so",
          "such text does not equal the usual, composed form; `uconv -x nfc` converts a file",
          PlaceAt(letter, 1)});
  }
}

Status LineReader::Narrow(const std::string& path, uint32_t share, uint32_t count) {
  REACHDB_ASSIGN(LineShare mine, OpenLineShare(path, bytes_.offset(), share, count));
  line_ = {};
  bytes_ = ByteStream(name(), std::move(mine.bytes));
  if (share > 0) position_.after_return = mine.follows_return;
  return {};
}

void LineReader::Mark() {
  marked_ = position_;
  bytes_.Mark();
}

void LineReader::Rewind() {
  position_ = marked_;
  line_ = {};
  bytes_.Rewind();
}

Place LineReader::LinePlace() const {
  return {.file = name(), .line = number(), .text = std::string(line_)};
}

Place LineReader::PlaceAt(size_t offset, size_t length) const {
  return {name(), number(), offset + 1, length, std::string(line_)};
}

}  // namespace reachdb
