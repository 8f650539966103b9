#include "lang/datalog/lexer.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/lookalikes.h"
#include "base/radix.h"
#include "base/text.h"
#include "base/unicode.h"
#include "base/values.h"

namespace reachdb::datalog {
namespace {

using TextPair = std::pair<std::string_view, std::string_view>;

constexpr auto kDirectives = std::to_array<std::string_view>(
    {".decl", ".input", ".output", ".printsize", ".type", ".number_type", ".symbol_type", ".plan",
     ".include", ".once", ".pragma", ".comp", ".init", ".override", ".functor", ".limitsize",
     ".lattice", ".asr"});

// Symbols of more than one byte, and what each stands for.
constexpr auto kLongSymbols = std::to_array<TextPair>({{":-", ":-"},
                                                       {":=", ":="},
                                                       {"?-", "?-"},
                                                       {"<:", "<:"},
                                                       {"<=", "<="},
                                                       {">=", ">="},
                                                       {"!=", "!="},
                                                       {"==", "="},
                                                       {"<>", "<>"},
                                                       {"=<", "=<"},
                                                       {"=>", "=>"},
                                                       {"/*", "/*"},
                                                       {"⟨", "<"},
                                                       {"⟩", ">"}});

constexpr auto kSlips = std::to_array<TextPair>({
    {"\"", "this string does not end on its line; write a line break as \\n"},
    {"'", "this string does not end on its line; write a line break as \\n"},
    {"/*", "this comment has no closing `*/`"},
    {"“", "use straight quotes: \"text\""},
    {"”", "use straight quotes: \"text\""},
    {"‘", "use straight quotes: \"text\""},
    {"←", "write `:-` between the head and the body"},
    {"−", "use the plain `-`"},
    {"<>", "write `!=`"},
    {"≠", "write `!=`"},
    {"=<", "write `<=`"},
    {"≤", "write `<=`"},
    {"=>", "write `>=`"},
    {"≥", "write `>=`"},
    {"\\", "write `!` for negation and `!=` for inequality"},
    {"~", "write `!` for negation"},
    {"¬", "write `!` for negation"},
    {"&", "write `,` for \"and\", and `band` for the bitwise one"},
    {"and", "write `,` for \"and\""},
    {"|", "write `;` for \"or\"; take a list apart with `f_first` and `f_tail`"},
    {"or", "write `;` for \"or\""},
    {"is", "write `=`"},
    {"mod", "write `A % B`"},
    {"?", "ask a question as `?- reach(a, X).`"},
    {"--", "start a comment with `//`"},
    {"$", "an algebraic data type needs a `.type`, in a program with a `.decl`"},
});

bool IsDigit(char byte) { return byte >= '0' && byte <= '9'; }
bool IsBlank(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }
bool ContinuesCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; }

// Beyond ASCII, all but the blocks of punctuation, symbols and invisible marks count as letters.
bool IsLetter(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  if (code >= 0xc3) return code != 0xe2 && code != 0xef;
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_';
}

size_t BlanksAndCommentsLength(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
  size_t at = 0;
  while (at < text.size()) {
    const std::string_view rest = text.substr(at);
    if (IsBlank(rest[0])) {
      ++at;
    } else if (rest.starts_with(kNoBreakSpace)) {
      at += kNoBreakSpace.size();
    } else if (rest.starts_with("//")) {
      at += std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("/*") && rest.find("*/", 2) != std::string_view::npos) {
      at += rest.find("*/", 2) + 2;
    } else {
      break;
    }
  }
  return at;
}

size_t WordEnd(std::string_view text, size_t at, bool with_marks = false) {
  while (at < text.size() && ((with_marks && text[at] == '?') || IsLetter(text[at]) ||
                              IsDigit(text[at]) || ContinuesCharacter(text[at]))) {
    ++at;
  }
  return at;
}

// Takes in all that clings to the digits, so that `10.0.0.1` and `3rd` are refused whole.
size_t NumberLength(std::string_view text) {
  size_t end = WordEnd(text, 0);
  while (end + 1 < text.size() && IsDigit(text[end + 1])) {
    const bool in_exponent = (text[end] == '-' || text[end] == '+') && !text.starts_with("0x") &&
                             (text[end - 1] == 'e' || text[end - 1] == 'E');
    if (text[end] != '.' && !in_exponent) break;
    end = WordEnd(text, end + 1);
  }
  return end;
}

// 0 if the string does not end on its line.
size_t StringLength(std::string_view text) {
  for (size_t at = 1; at < text.size() && text[at] != '\n'; ++at) {
    if (text[at] == text[0]) return at + 1;
    if (text[at] == '\\') ++at;
  }
  return 0;
}

// 0 if there is none. In `a(1).input(2).` the dot ends a fact.
size_t DirectiveLength(std::string_view text) {
  const size_t end = WordEnd(text, 1);
  if (end == 1 || text.substr(end).starts_with('(')) return 0;
  return std::ranges::count(kDirectives, text.substr(0, end)) > 0 ? end : 0;
}

// Of `@[...]` or `@![...]`. 0 if there is none, or it is not closed.
size_t AnnotationLength(std::string_view text) {
  if (!text.starts_with("@[") && !text.starts_with("@![")) return 0;
  for (size_t at = text.find('['), open = 0; at < text.size();) {
    open += text[at] == '[' ? 1 : 0;
    if (text[at] == ']' && --open == 0) return at + 1;
    at += text[at] == '"' ? std::max<size_t>(StringLength(text.substr(at)), 1) : 1;
    at += BlanksAndCommentsLength(text.substr(at));
  }
  return 0;
}

// Front ends keep `?1` and the like for variables of their own.
bool StartsWord(std::string_view text, bool with_marks) {
  if (text[0] != '?' || text.size() == 1) return IsLetter(text[0]);
  return IsLetter(text[1]) || (with_marks && text[1] != '-' && !IsDigit(text[1]));
}

std::pair<Token::Kind, size_t> Measure(std::string_view text, Dialect spelling) {
  if (text.empty()) return {Token::Kind::kEnd, 0};
  const char first = text[0];
  if (IsDigit(first)) return {Token::Kind::kNumber, NumberLength(text)};
  const bool with_marks = spelling == Dialect::kSouffle;
  if (StartsWord(text, with_marks)) return {Token::Kind::kWord, WordEnd(text, 1, with_marks)};
  if (first == '"' || first == '\'') {
    if (const size_t length = StringLength(text); length > 0) return {Token::Kind::kString, length};
  } else if (first == '.') {
    if (const size_t length = DirectiveLength(text); length > 0) {
      return {Token::Kind::kDirective, length};
    }
  }
  size_t length = 1;
  while (length < text.size() && ContinuesCharacter(text[length])) ++length;
  return {Token::Kind::kSymbol, length};
}

// `10.0.0.1`, which Soufflé reads as the number that its four bytes make.
std::optional<Value> ParseAddressLiteral(std::string_view text) {
  if (std::ranges::count(text, '.') != 3) return std::nullopt;
  int64_t number = 0;
  for (size_t at = 0; at < text.size();) {
    const std::string_view part = text.substr(at, text.find('.', at) - at);
    const std::optional<Value> byte = ParseNumber(part);
    if (!byte || !std::ranges::all_of(part, IsDigit) || *byte > Value(255)) return std::nullopt;
    number = (number << 8) | byte->integer();
    at += part.size() + 1;
  }
  return number;
}

}  // namespace

Lexer::Lexer(const Source& source, Dialect spelling)
    : source_(&source), spelling_(spelling), next_(Scan(0)), last_{&source, 0, 0} {}

Token Lexer::Scan(size_t from) const {
  std::string_view rest = std::string_view(source_->text).substr(from);
  for (size_t annotation = 1; annotation > 0; rest.remove_prefix(annotation)) {
    rest.remove_prefix(BlanksAndCommentsLength(rest));
    annotation = spelling_ == Dialect::kSouffle ? AnnotationLength(rest) : 0;
  }
  const size_t begin = source_->text.size() - rest.size();
  const auto [kind, length] = Measure(rest, spelling_);
  if (kind == Token::Kind::kSymbol) {
    for (const auto& [spelling, meaning] : kLongSymbols) {
      if (rest[0] != spelling[0] || !rest.starts_with(spelling)) continue;
      return {kind, meaning, {source_, begin, begin + spelling.size()}};
    }
  }
  return {kind, rest.substr(0, length), {source_, begin, begin + length}};
}

Token Lexer::Take() {
  last_ = next_.span;
  return std::exchange(next_, Scan(next_.span.end));
}

bool Lexer::Accept(std::string_view spelling) {
  if (!next_.is(spelling)) return false;
  Take();
  return true;
}

Status Lexer::Expect(std::string_view spelling, std::string_view hint) {
  if (Accept(spelling)) return {};
  return Unexpected(Quoted(spelling), hint);
}

Result<Token> Lexer::Expect(Token::Kind kind, std::string_view what, std::string_view hint) {
  if (next_.kind == kind) return Take();
  return Unexpected(what, hint);
}

Token Lexer::TakeName() {
  Token name = Take();
  while (spelling_ == Dialect::kSouffle && next_.is(".") && next_.span.begin == name.span.end) {
    const Token part = PeekSecond();
    if (!part.is_word() || part.span.begin != next_.span.end) break;
    Take();
    name.span = Cover(name.span, Take().span);
    name.text = TextOf(name.span);
  }
  return name;
}

Result<Token> Lexer::ExpectName(std::string_view what, std::string_view hint) {
  if (next_.is_word()) return TakeName();
  return Unexpected(what, hint);
}

Result<Span> Lexer::TakeBracketedText() {
  const std::string_view text = source_->text;
  size_t end = next_.span.end;
  while ((end = text.find_first_of("]\"", end)) != std::string_view::npos && text[end] == '"') {
    end += std::max<size_t>(StringLength(text.substr(end)), 1);
  }
  if (end == std::string_view::npos) {
    return ErrorAt(next_.span, "this `[` is never closed", "write a path as `edge[a.b*](X, Y)`");
  }
  const Span inside{source_, next_.span.end, end};
  last_ = {source_, end, end + 1};
  next_ = Scan(last_.end);
  return inside;
}

void Lexer::SkipLine() {
  next_ = Scan(std::min(source_->text.find('\n', next_.span.begin), source_->text.size()));
}

void Lexer::SkipPercentComments() {
  while (next_.is("%")) SkipLine();
}

Error Lexer::Unexpected(std::string_view what, std::string_view hint) const {
  const bool at_end = next_.kind == Token::Kind::kEnd;
  const std::string message = fmt::format("expected {}, found {}", what,
                                          at_end ? "the end of the file" : Quoted(next_.text));
  const bool is_dashes = next_.is("-") && PeekSecond().is("-");
  const auto* const slip =
      std::ranges::find(kSlips, is_dashes ? "--" : next_.text, &TextPair::first);
  if (slip != kSlips.end()) return ErrorAt(next_.span, message, std::string(slip->second));
  if (const std::optional<Lookalike> found = LeadingLookalike(next_.text)) {
    return ErrorAt(next_.span, message,
                   fmt::format("that is {}; use {}", found->name, found->plain));
  }
  // When a line is followed by what could start a statement, that line is the unfinished one.
  const bool on_later_line = source_->text.find('\n', last_.end) < next_.span.begin;
  const bool cut_short = at_end || (on_later_line && next_.kind != Token::Kind::kSymbol);
  return ErrorAt(cut_short ? Span{source_, last_.end, last_.end} : next_.span, message,
                 std::string(hint));
}

std::string SuggestDirective(std::string_view word) {
  const std::vector<std::string> known(kDirectives.begin(), kDirectives.end());
  return SuggestSimilar("." + std::string(word), known);
}

Result<Value> Lexer::NumberValue(const Token& token, bool negative) const {
  std::string_view digits = token.text;
  if (digits.ends_with('u')) digits.remove_suffix(1);
  std::optional<Value> number = ParseNumberOrBits((negative ? "-" : "") + std::string(digits));
  if (!number && !negative && spelling_ == Dialect::kSouffle) number = ParseAddressLiteral(digits);
  if (number) return *std::move(number);
  return ErrorAt(token.span, Quoted(token.text) + " is not a number that fits 64 bits",
                 "if it is a name or an address, put it in quotes");
}

// Soufflé has two more escapes, and keeps the backslash of one that it does not know, as in `\d`.
Result<Value> Lexer::StringValue(const Token& token) const {
  const std::string_view inside = token.text.substr(1, token.text.size() - 2);
  std::string text;
  for (size_t at = 0; at < inside.size();) {
    if (inside[at] != '\\') {
      text += inside[at++];
    } else if (const size_t length = AppendEscape(inside.substr(at), text); length > 0) {
      at += length;
    } else if (spelling_ == Dialect::kSouffle && inside[at + 1] != 'u') {
      const char letter = inside[at + 1];
      text += letter == 'a' ? "\a" : letter == 'v' ? "\v" : inside.substr(at, 2);
      at += 2;
    } else {
      const size_t begin = token.span.begin + 1 + at;
      return ErrorAt({token.span.source, begin, begin + 2}, "unknown escape in a string",
                     R"(write a backslash as \\; other escapes are \", \n, \r, \t and \uXXXX)");
    }
  }
  return Value(std::move(text));
}

}  // namespace reachdb::datalog
