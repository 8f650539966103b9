#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "formats/bytes.h"
#include "formats/table.h"
#include "reachdb/result.h"

namespace reachdb {

// The lines of a text file in UTF-8, whatever its compression, encoding and line ends. Reads
// nothing before it must, and never past the end of the line asked for.
class LineReader {
 public:
  LineReader(ByteStream bytes, NoteSink on_note, size_t longest_line);
  LineReader(ByteStream bytes, NoteSink on_note);

  // Moves to the next line, or returns false at the end.
  Result<bool> Next();

  // The current line, without its end. It lasts until the next call to Next or Rewind.
  std::string_view line() const { return line_; }
  size_t number() const { return position_.number; }
  const std::string& name() const { return bytes_.name(); }
  // What ended the line before this one: "\n", "\r\n" or "\r".
  std::string_view break_before() const { return break_before_; }

  // The whole lines after the current one, with their ends and undecoded, as many as are in memory
  // or one read brings. Ends the current line. A failure is left for Next to report.
  std::string_view LinesAtHand();
  // Passes over the first `count` of those, which are `text`.
  void Skip(std::string_view text, size_t count);

  // Finds the compression and the encoding. The first Next does so if the caller has not.
  Status Start();

  // Rewind undoes every Next since Mark, which must follow Start. The bytes between stay in memory.
  void Mark();
  size_t bytes_since_mark() const { return bytes_.bytes_since_mark(); }
  void Rewind();
  void Unmark() { bytes_.Unmark(); }

  // Goes on with only one of `count` shares of the lines to come, of the plain file at `path`.
  // Lines are still numbered from the current one, which ends.
  Status Narrow(const std::string& path, uint32_t share, uint32_t count);

  // The current line as a whole, or a stretch of it.
  Place LinePlace() const;
  Place PlaceAt(size_t offset, size_t length) const;

  void Note(const Error& note) const {
    if (on_note_) on_note_(note);
  }

 private:
  struct Position {
    size_t number = 0;
    bool after_return = false;  // If so, a line feed that comes next belongs to the last line.
  };

  Status FinishLineBreak();
  void DecodeLine();

  ByteStream bytes_;
  NoteSink on_note_;
  size_t longest_line_;
  std::string_view line_;
  std::string_view break_before_;
  std::string repaired_;
  Position position_;
  Position marked_;
  bool started_ = false;
  bool noted_code_page_ = false;
  bool noted_accents_ = false;
};

// Fixed-width exports pad with NULs.
inline bool IsPadding(char byte) { return byte == ' ' || byte == '\t' || byte == '\0'; }
inline std::string_view Trimmed(std::string_view text) {
  while (!text.empty() && IsPadding(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsPadding(text.back())) text.remove_suffix(1);
  return text;
}

inline bool IsAsciiDigit(char byte) { return byte >= '0' && byte <= '9'; }

}  // namespace reachdb
