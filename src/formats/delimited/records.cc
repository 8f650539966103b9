#include "formats/delimited/records.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/escapes.h"

namespace reachdb {

std::string Dialect::Name() const {
  if (whitespace) return "spaces";
  if (separator == "\t") return "tabs";
  if (separator == ",") return "commas";
  return separator == ";" ? "semicolons" : Quoted(separator);
}

size_t CommentMarkLength(std::string_view line) {
  const size_t indent =
      line.starts_with(' ') ? std::min(line.find_first_not_of(' '), line.size()) : 0;
  line.remove_prefix(indent);
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//") &&
      !line.starts_with("```")) {
    return 0;
  }
  return indent + std::min(line.find_first_not_of(line[0]), line.size());
}

RecordReader::RecordReader(LineReader& lines, Dialect dialect)
    : lines_(lines), dialect_(std::move(dialect)) {}

Result<bool> RecordReader::Next() {
  text_ = {};
  REACHDB_ASSIGN(const bool more, lines_.Next());
  if (!more) return false;
  text_ = lines_.line();
  line_ = lines_.number();
  if (line_ > 1) usual_break_ = lines_.break_before();
  if (!SplitPlain()) REACHDB_TRY(SplitQuoted());
  if (fields_.size() > kMaxFileColumns) {
    return Error{
        fmt::format("this row is past the limit of {} fields", kMaxFileColumns), {}, RecordPlace()};
  }
  return true;
}

void RecordReader::PointAt(std::string_view text, size_t line) {
  text_ = text;
  line_ = line;
  SplitPlain();
}

size_t RecordReader::extent() const {
  size_t count = fields_.size();
  while (count > 0 && fields_[count - 1].text.empty()) --count;
  return count;
}

size_t RecordReader::SkipPadding(size_t at) const {
  while (at < text_.size() && IsPadding(text_[at]) &&
         (dialect_.whitespace || text_[at] != dialect_.separator[0])) {
    ++at;
  }
  return at;
}

// Past the bracket that closes a field such as `[1, a]` or `$Leaf(1, a)`; else `from` itself.
size_t RecordReader::SkipBrackets(size_t from) const {
  size_t at = SkipPadding(from);
  if (text_.substr(at).starts_with('$')) {
    at = std::min(text_.find_first_of("(" + dialect_.separator.substr(0, 1), at), text_.size());
    if (!text_.substr(at).starts_with('(')) return from;
  } else if (!text_.substr(at).starts_with('[')) {
    return from;
  }
  const char opener = text_[at];
  const char closer = opener == '[' ? ']' : ')';
  for (size_t depth = 0; at < text_.size(); ++at) {
    depth += text_[at] == opener ? 1 : 0;
    if (text_[at] == closer && --depth == 0) return at + 1;
  }
  return from;
}

// Fields are short, so a plain loop is quicker than memchr.
inline size_t RecordReader::FindSeparator(size_t from) const {
  if (dialect_.brackets) [[unlikely]] {
    from = SkipBrackets(from);
  }
  if (dialect_.whitespace) {
    while (from < text_.size() && !IsPadding(text_[from])) ++from;
  } else if (dialect_.separator.size() == 1) {
    const char separator = dialect_.separator[0];
    while (from < text_.size() && text_[from] != separator) ++from;
  } else {
    from = std::min(text_.find(dialect_.separator, from), text_.size());
  }
  return from;
}

inline void RecordReader::AddPlainField(size_t begin, size_t end) {
  std::string_view text(text_.data() + begin, end - begin);
  if (dialect_.trim) text = Trimmed(text);
  Field& field = fields_.emplace_back();
  field.text = text;
  field.offset = static_cast<size_t>(text.data() - text_.data());
  field.length = text.size();
}

// Copies nothing. Gives up, returning false, at a field that begins with a quote.
bool RecordReader::SplitPlain() {
  fields_.clear();
  for (size_t at = 0; at <= text_.size() && fields_.size() <= kMaxFileColumns;) {
    if (dialect_.whitespace) at = SkipPadding(at);
    if (dialect_.whitespace && at == text_.size()) break;
    const size_t end = FindSeparator(at);
    AddPlainField(at, end);
    if (fields_.back().text.starts_with('"')) return false;
    at = end + dialect_.separator.size();
  }
  return true;
}

// Both buffers may move as they grow, so until the end only the sizes of the fields' texts hold.
Status RecordReader::SplitQuoted() {
  joined_ = text_;
  text_ = joined_;
  unquoted_.clear();
  fields_.clear();
  for (size_t at = 0; at <= text_.size() && fields_.size() <= kMaxFileColumns;) {
    if (dialect_.trim) at = SkipPadding(at);
    if (dialect_.whitespace && at == text_.size()) break;
    REACHDB_TRY(TakeField(at));
    at += dialect_.separator.size();
  }
  std::string_view texts = unquoted_;
  for (Field& field : fields_) {
    field.text = texts.substr(0, field.text.size());
    texts.remove_prefix(field.text.size());
  }
  return {};
}

// Leaves `at` on the separator after the field, or at the end.
Status RecordReader::TakeField(size_t& at) {
  const size_t begin = at;
  const size_t text_begin = unquoted_.size();
  const size_t plain_end = FindSeparator(begin);
  const std::string_view plain = text_.substr(begin, plain_end - begin);
  const bool by_tabs = dialect_.separator == "\t";
  const std::optional<std::string> unescaped = by_tabs ? UnescapeTsvField(plain) : std::nullopt;
  bool quoted = unescaped.has_value();
  if (unescaped) {
    unquoted_ += *unescaped;
    at = plain_end;
  } else if (dialect_.quotes && plain.starts_with('"')) {
    REACHDB_ASSIGN(quoted, TakeQuotedText(at));
  }
  if (!quoted) {
    unquoted_.resize(text_begin);
    unquoted_ += dialect_.trim ? Trimmed(plain) : plain;
    at = plain_end;
  }
  fields_.push_back({std::string_view(unquoted_).substr(text_begin), begin, at - begin, quoted,
                     unescaped.has_value()});
  return {};
}

// Returns false if the quote at `at` is only part of the text, as in `"Big" Sur`.
Result<bool> RecordReader::TakeQuotedText(size_t& at) {
  const size_t opening = at++;
  while (true) {
    const size_t quote = std::min(text_.find('"', at), text_.size());
    unquoted_ += text_.substr(at, quote - at);
    at = quote;
    if (quote == text_.size()) {
      if (lines_.number() == line_ && CommentMarkLength(text_) > 0) return false;
      REACHDB_TRY(JoinNextLine(opening));
    } else if (text_.substr(++at).starts_with('"')) {
      unquoted_ += text_[at++];
    } else {
      break;
    }
  }
  const size_t closing = at - 1;
  if (!dialect_.whitespace) at = SkipPadding(at);
  if (FindSeparator(at) == at) return true;
  const bool spans_lines =
      text_.substr(opening, closing - opening).find_first_of("\r\n") != std::string_view::npos;
  const bool is_escaped = text_[closing - 1] == '\\';
  if (!spans_lines && !is_escaped && FindSeparator(opening) > closing) return false;
  if (lines_.number() == line_ && CommentMarkLength(text_) > 0) return false;
  return Error{"the quoted field that begins here is followed by more text",
               "a quote inside a quoted field is written twice: \"\"", PlaceAt(opening, 1)};
}

// The file's usual line end becomes "\n" inside a field, so that the field does not depend on the
// system that saved the file. Any other is kept.
Status RecordReader::JoinNextLine(size_t opening) {
  REACHDB_ASSIGN(const bool more, lines_.Next());
  if (!more || joined_.size() > kMaxLineBytes) {
    return Error{more ? fmt::format("this quote is not closed within {} MiB", kMaxLineBytes >> 20)
                      : "this quote is never closed",
                 "close it, or check whether the file was cut short", PlaceAt(opening, 1)};
  }
  joined_ += lines_.break_before() == usual_break_ ? "\n" : lines_.break_before();
  joined_ += lines_.line();
  text_ = joined_;
  return {};
}

Place RecordReader::PlaceAt(size_t offset, size_t length) const {
  const std::string_view before = text_.substr(0, offset);
  const size_t begin = before.rfind('\n') + 1;
  const std::string_view line = text_.substr(begin, text_.find('\n', begin) - begin);
  return {lines_.name(), line_ + static_cast<size_t>(std::ranges::count(before, '\n')),
          offset - begin + 1, length, std::string(line)};
}

Place RecordReader::RecordPlace() const {
  Place place = PlaceAt(0, 0);
  place.column = 0;
  return place;
}

}  // namespace reachdb
