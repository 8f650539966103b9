#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/source.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb::datalog {

enum class Dialect : uint8_t { kClassic, kSouffle };

inline std::string_view TextOf(Span span) {
  return std::string_view(span.source->text).substr(span.begin, span.end - span.begin);
}

struct Token {
  enum class Kind : uint8_t {
    kWord,
    kNumber,
    kString,     // With its quotes.
    kDirective,  // Such as `.decl`.
    kSymbol,     // Punctuation, or any character that starts nothing else.
    kEnd,
  };

  Kind kind = Kind::kEnd;
  std::string_view text;  // Of a symbol with two spellings, the usual one.
  Span span;

  bool is(std::string_view spelling) const { return text == spelling; }
  bool is_word() const { return kind == Kind::kWord; }
};

// A position among the tokens of a source. Tokens are made on demand and a copy costs nothing, so
// looking ahead is done on a copy. Bad text is a symbol that no rule of the grammar accepts.
class Lexer {
 public:
  // In Soufflé's spelling a word may hold `?`, a name may be qualified, and `@[...]` is a comment.
  Lexer(const Source& source, Dialect spelling);

  Dialect spelling() const { return spelling_; }
  const Token& peek() const { return next_; }
  Token PeekSecond() const { return Scan(next_.span.end); }
  Span last_span() const { return last_; }

  Token Take();
  bool Accept(std::string_view spelling);
  Status Expect(std::string_view spelling, std::string_view hint = {});
  Result<Token> Expect(Token::Kind kind, std::string_view what, std::string_view hint = {});
  // Takes a word, with any that dots join to it: `roads.edge`.
  Token TakeName();
  Result<Token> ExpectName(std::string_view what, std::string_view hint = {});

  // The value of a number token, negated if asked.
  Result<Value> NumberValue(const Token& token, bool negative) const;
  Result<Value> StringValue(const Token& token) const;

  // Takes the next token, a `[`, and the text up to the first `]` outside double quotes. Returns
  // what lies between.
  Result<Span> TakeBracketedText();
  // Drops the next token and the rest of its line.
  void SkipLine();
  // `%` starts a comment only where it cannot be an operator, which only the parser knows.
  void SkipPercentComments();

  // "expected WHAT, found ...". A token that is a known slip brings its own hint.
  Error Unexpected(std::string_view what, std::string_view hint = {}) const;

 private:
  Token Scan(size_t from) const;

  const Source* source_;
  Dialect spelling_;
  Token next_;
  Span last_;
};

// "did you mean ...?" for a word that follows a `.`, or "".
std::string SuggestDirective(std::string_view word);

}  // namespace reachdb::datalog
