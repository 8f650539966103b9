#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/lines.h"
#include "reachdb/result.h"

namespace reachdb {

// How a line divides into fields.
struct Dialect {
  std::string separator = "\t";
  bool whitespace = false;  // Any run of spaces and tabs separates, in place of `separator`.
  bool quotes = true;       // A field may stand in double quotes, with "" for a quote.
  bool trim = true;         // Spaces around a field are not part of it.
  bool brackets = false;    // See TableOptions.

  // "commas", "tabs", ...
  std::string Name() const;
};

struct Field {
  std::string_view text;
  size_t offset = 0;  // Of its spelling in the record.
  size_t length = 0;
  bool quoted = false;
  bool escaped = false;  // Written as a JSON string, as TSV output writes a tab or a line break.
};

// The length of the `#`, `%`, `//` or code fence that begins `line`, as one begins a comment; or 0.
size_t CommentMarkLength(std::string_view line);

// The records of a delimited file. A record is a line, or several if a quoted field spans them.
class RecordReader {
 public:
  RecordReader(LineReader& lines, Dialect dialect);

  Result<bool> Next();

  // Makes a line with no quotes the current record, though it was read by other means.
  void PointAt(std::string_view text, size_t line);

  // These last until the next call to Next.
  std::span<const Field> fields() const { return fields_; }
  std::string_view text() const { return text_; }
  size_t line() const { return line_; }
  // The number of fields up to the last one that is not empty.
  size_t extent() const;

  Place PlaceAt(size_t offset, size_t length) const;
  Place RecordPlace() const;

 private:
  bool SplitPlain();
  Status SplitQuoted();
  Status TakeField(size_t& at);
  Result<bool> TakeQuotedText(size_t& at);
  Status JoinNextLine(size_t opening);
  size_t SkipPadding(size_t at) const;
  size_t FindSeparator(size_t from) const;
  size_t SkipBrackets(size_t from) const;
  void AddPlainField(size_t begin, size_t end);

  LineReader& lines_;
  Dialect dialect_;
  std::vector<Field> fields_;
  std::string_view text_;
  size_t line_ = 0;
  std::string joined_;    // Backs text_ for a record with quotes.
  std::string unquoted_;  // Backs the fields of such a record, one after another.
  std::string_view usual_break_;
};

}  // namespace reachdb
