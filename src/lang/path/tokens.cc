#include "lang/path/tokens.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/text.h"

namespace reachdb::paths {
namespace {

struct Spelt {
  std::string_view text;
  Token::Kind kind;
};

// A sign comes before any other that it starts with.
constexpr std::array<Spelt, 16> kSigns = {{
    {"||", Token::Kind::kShuffle},
    {"|", Token::Kind::kBar},
    {".", Token::Kind::kThen},
    {"/", Token::Kind::kThen},
    {"·", Token::Kind::kThen},
    {"⋅", Token::Kind::kThen},
    {"+", Token::Kind::kPlus},
    {"*", Token::Kind::kStar},
    {"?", Token::Kind::kQuestion},
    {"^", Token::Kind::kCaret},
    {"!", Token::Kind::kNot},
    {"(", Token::Kind::kOpen},
    {")", Token::Kind::kClose},
    {"{", Token::Kind::kOpenBrace},
    {"}", Token::Kind::kCloseBrace},
    {",", Token::Kind::kComma},
}};

constexpr std::array<Spelt, 4> kReservedWords = {{
    {"eps", Token::Kind::kEmpty},
    {"ε", Token::Kind::kEmpty},
    {"ϵ", Token::Kind::kEmpty},
    {"_", Token::Kind::kAny},
}};

const Spelt* LeadingSign(std::string_view text) {
  const auto* sign =
      std::ranges::find_if(kSigns, [&](const Spelt& each) { return text.starts_with(each.text); });
  return sign == kSigns.end() ? nullptr : sign;
}

bool IsWordByte(char byte) {
  return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
         (byte >= '0' && byte <= '9') || byte == '_' || byte == '-' || byte == ':' ||
         static_cast<unsigned char>(byte) >= 0x80;
}

class Scanner {
 public:
  explicit Scanner(Span expression)
      : source_(expression.source),
        text_(std::string_view(source_->text).substr(0, expression.end)),
        at_(expression.begin) {}

  Result<Token> Next() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    begin_ = at_;
    if (at_ == text_.size()) return Finish(Token::Kind::kEnd);
    if (const Spelt* sign = LeadingSign(text_.substr(at_))) {
      at_ += sign->text.size();
      return Finish(sign->kind);
    }
    if (text_[at_] == '"') return QuotedLabel();
    if (IsWordByte(text_[at_])) return Word();
    ++at_;
    return ErrorAt(span(),
                   "unexpected " + Quoted(text_.substr(begin_, 1)) + " in a path expression",
                   "put a label with other characters in double quotes");
  }

 private:
  Span span() const { return {source_, begin_, at_}; }
  Token Finish(Token::Kind kind) const {
    return {kind, std::string(text_.substr(begin_, at_ - begin_)), span()};
  }

  Token Word() {
    while (at_ < text_.size() && IsWordByte(text_[at_]) &&
           LeadingSign(text_.substr(at_)) == nullptr) {
      ++at_;
    }
    Token word = Finish(Token::Kind::kWord);
    for (const Spelt& reserved : kReservedWords) {
      if (word.text == reserved.text) word.kind = reserved.kind;
    }
    return word;
  }

  Result<Token> QuotedLabel() {
    std::string label;
    for (++at_; at_ < text_.size(); ++at_) {
      if (text_[at_] == '"') {
        ++at_;
        return Token{Token::Kind::kQuoted, std::move(label), span()};
      }
      if (text_[at_] == '\\' && at_ + 1 < text_.size()) {
        ++at_;
        if (text_[at_] != '"' && text_[at_] != '\\') {
          return ErrorAt({source_, at_ - 1, at_ + 1}, "unknown escape in a label",
                         R"(the escapes are \" and \\)");
        }
      }
      label += text_[at_];
    }
    return ErrorAt(span(), "this quoted label is never closed", "add a `\"`");
  }

  const Source* source_;
  std::string_view text_;  // Ends where the expression does.
  size_t at_;
  size_t begin_ = 0;  // Of the token being read.
};

}  // namespace

Result<std::vector<Token>> Tokenize(Span expression) {
  Scanner scanner(expression);
  std::vector<Token> tokens;
  while (tokens.empty() || tokens.back().kind != Token::Kind::kEnd) {
    REACHDB_ASSIGN(tokens.emplace_back(), scanner.Next());
  }
  return tokens;
}

}  // namespace reachdb::paths
