#include "formats/scanner.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "base/values.h"
#include "formats/encoding.h"

namespace reachdb {
namespace {

bool EndsWord(char byte) {
  return static_cast<unsigned char>(byte) <= ' ' || byte == ',' || byte == '(' || byte == ')' ||
         byte == '[' || byte == ']' || byte == '{' || byte == '}' || byte == '"' || byte == '#';
}

}  // namespace

bool Scanner::NextLine() {
  if (lines_ == nullptr || !status_.ok()) return false;
  const Result<bool> more = lines_->Next();
  if (!more.ok()) status_ = more.error();
  text_ = lines_->line();
  line_ = lines_->number();
  const bool moved = more.ok() && *more;
  offset_ = moved ? 0 : text_.size();
  return moved;
}

bool Scanner::AtEnd() {
  do {
    while (offset_ < text_.size() && IsPadding(text_[offset_])) ++offset_;
    const std::string_view rest = text_.substr(offset_);
    if (!rest.empty() && !rest.starts_with('#') && !rest.starts_with("//")) return false;
  } while (NextLine());
  return true;
}

bool Scanner::Take(char symbol) {
  if (!Sees(symbol)) return false;
  ++offset_;
  return true;
}

std::string_view Scanner::TakeWord() {
  if (AtEnd()) return {};
  const size_t begin = offset_;
  while (offset_ < text_.size() && !EndsWord(text_[offset_])) ++offset_;
  return text_.substr(begin, offset_ - begin);
}

Result<Value> Scanner::TakeValueAt(size_t depth) {
  if (Sees('[')) return TakeList(depth);
  std::string text;
  if (Sees('"') || Sees('\'')) {
    REACHDB_ASSIGN(text, TakeString());
  } else if (lines_ != nullptr && Sees('{')) {
    REACHDB_TRY(AppendJson(depth, text));
  } else {
    return lines_ == nullptr && Sees('$') ? TakeBranch(depth) : TakeBareValue();
  }
  return Value(std::move(text));
}

Result<Value> Scanner::TakeBareValue() {
  const std::string_view word = TakeWord();
  if (word.empty()) return Expected("a value", "write null for a missing value");
  if (word == "null") return Value();
  Value value = ValueFromSpelling(word);
  if (value.is_number()) return value;
  const auto failure = [&](std::string_view problem, std::string hint) {
    return Error{fmt::format("{} {}", Quoted(word), problem), std::move(hint),
                 PlaceAt(offset_ - word.size(), word.size())};
  };
  if (word.starts_with("“") || word.starts_with("‘")) {
    return failure("begins with a curly quote", "use straight quotes: \"");
  }
  if (lines_ == nullptr) return value;
  // In JSON, a word that begins as a number does is a number too large to hold.
  if (word == "true" || word == "false" ||
      IsAsciiDigit(word[word[0] == '-' ? word.size() - 1 : 0])) {
    return value;
  }
  return failure("is not a JSON value", "write null for a missing value, and quote a string");
}

// `$Leaf(1)`, a value of one of Soufflé's algebraic types, is the list `["$Leaf", 1]`.
Result<Value> Scanner::TakeBranch(size_t depth) {
  REACHDB_ASSIGN(Value tag, TakeBareValue());
  if (!Take('(')) return tag;
  if (depth >= kMaxListDepth) return TooDeep();
  Value::List parts = {tag};
  REACHDB_TRY(TakeItems(')', [&]() -> Status {
    REACHDB_ASSIGN(parts.emplace_back(), TakeValueAt(depth + 1));
    return {};
  }));
  return parts.size() == 1 ? tag : Value(std::move(parts));
}

Result<Value> Scanner::TakeList(size_t depth) {
  if (depth >= kMaxListDepth) return TooDeep();
  Take('[');
  Value::List elements;
  REACHDB_TRY(TakeItems(']', [&]() -> Status {
    REACHDB_ASSIGN(Value element, TakeValueAt(depth + 1));
    elements.push_back(std::move(element));
    return {};
  }));
  return Value(std::move(elements));
}

Status Scanner::AppendJson(size_t depth, std::string& out) {
  if (depth >= kMaxNesting) return TooDeep();
  const bool is_object = Take('{');
  if (!is_object && !Take('[')) {
    REACHDB_ASSIGN(const Value value, TakeValueAt(depth));
    const bool is_word = value.is_string() && text_[offset_ - 1] != '"';
    (is_word ? AppendText : AppendLiteral)(value, out);
    return {};
  }
  const char closer = is_object ? '}' : ']';
  out += is_object ? '{' : '[';
  const size_t start = out.size();
  REACHDB_TRY(TakeItems(closer, [&]() -> Status {
    if (out.size() > start) out += ", ";
    if (is_object) {
      REACHDB_ASSIGN(const std::string key, TakeKey());
      AppendLiteral(key, out);
      out += ": ";
    }
    return AppendJson(depth + 1, out);
  }));
  out += closer;
  return {};
}

Result<std::string> Scanner::TakeString() {
  if (!Sees('"') && !Sees('\'')) return Expected("a string in quotes");
  const size_t opening = offset_++;
  std::string text;
  while (offset_ < text_.size() && text_[offset_] != text_[opening]) {
    if (text_[offset_] == '\\') {
      REACHDB_TRY(TakeEscape(text));
    } else {
      text += text_[offset_++];
    }
  }
  if (offset_ == text_.size()) {
    return Error{"this string has no closing quote", "a line break inside a string is written \\n",
                 PlaceAt(opening, 1)};
  }
  ++offset_;
  return text;
}

Result<std::string> Scanner::TakeKey() {
  REACHDB_ASSIGN(std::string key, TakeString());
  if (!Take(':')) return Expected("`:`");
  return key;
}

Status Scanner::TakeEscape(std::string& out) {
  const std::string_view rest = text_.substr(offset_);
  if (const size_t length = AppendEscape(rest, out); length > 0) {
    offset_ += length;
    return {};
  }
  const bool is_half = rest.starts_with("\\ud") || rest.starts_with("\\uD");
  return Error{is_half ? "this escape is only half of a character" : "unknown escape in a string",
               "a backslash itself is written \\\\", PlaceAt(offset_, 2)};
}

Place Scanner::PlaceAt(size_t offset, size_t length) const {
  return {std::string(file_), line_, offset + 1, length, std::string(text_)};
}

Error Scanner::Expected(std::string_view what, std::string hint) {
  const bool at_end = AtEnd();
  if (!status_.ok()) return status_.error();
  const size_t begin = offset_;
  const size_t length = std::max<size_t>(TakeWord().size(), 1);
  std::string found = lines_ == nullptr ? "the end of the line" : "the end of the file";
  if (!at_end) found = Quoted(text_.substr(begin, length));
  return {fmt::format("expected {}, found {}", what, found), std::move(hint),
          PlaceAt(begin, length)};
}

Error Scanner::MissingComma(char closer) {
  std::string hint;
  if (lines_ == nullptr) {
    hint = AtEnd() ? fmt::format(
                         "close it with `{}` on this line; a `#` outside quotes starts a comment",
                         closer)
                   : "put a value that holds spaces or punctuation in double quotes";
  }
  return Expected(fmt::format("`,` or `{}`", closer), std::move(hint));
}

Error Scanner::TooDeep() const {
  return {fmt::format("values nest past the limit of {} lists or {} objects", kMaxListDepth,
                      kMaxNesting),
          {},
          PlaceAt(offset_, 1)};
}

}  // namespace reachdb
