#include "lang/path/syntax.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/path/tokens.h"

namespace reachdb::paths {
namespace {

using Sign = Token::Kind;

bool IsLabel(const Token& token) {
  return token.kind == Sign::kWord || token.kind == Sign::kQuoted;
}

bool IsCount(const Token& token) {
  return token.kind == Sign::kWord &&
         token.text.find_first_not_of("0123456789") == std::string::npos;
}

Label LabelOf(const Token& token) { return {ValueFromSpelling(token.text), token.span}; }

Pattern Around(Pattern::Kind kind, Pattern operand, Span span) {
  Pattern pattern{.kind = kind, .span = span};
  pattern.operands.push_back(std::move(operand));
  return pattern;
}

// shuffle  = either {"||" either}
// either   = sequence {("|" | "+") sequence}
// sequence = repeated {("." | "/" | "·") repeated}
// repeated = primary {"*" | "+" | "?" | "^" count | "{" [count] ["," [count]] "}"}
// primary  = label | "eps" | "_" | "^" primary | "!" excluded | "(" shuffle ")"
// excluded = ["^"] label | "(" ["^"] label {("|" | "+") ["^"] label} ")"
class PatternParser {
 public:
  explicit PatternParser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

  Result<Pattern> Whole() {
    REACHDB_ASSIGN(Pattern pattern, Joined(Pattern::Kind::kShuffle));
    if (Peek().kind == Sign::kClose) return ErrorAt(Peek().span, "this `)` closes nothing");
    if (Peek().kind != Sign::kEnd) return ExpectedOperator("an operator");
    return pattern;
  }

 private:
  const Token& Peek(size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  const Token& Take() { return tokens_[at_++]; }
  Span Since(Span first) const { return Cover(first, tokens_[at_ - 1].span); }

  bool Accept(Sign sign) {
    if (Peek().kind != sign) return false;
    ++at_;
    return true;
  }

  // A `^` before a number is a repetition, so `a+^3` repeats `a+`.
  bool OperandStarts(size_t ahead) const {
    const Sign sign = Peek(ahead).kind;
    if (sign == Sign::kCaret) return !IsCount(Peek(ahead + 1));
    return IsLabel(Peek(ahead)) || sign == Sign::kEmpty || sign == Sign::kAny ||
           sign == Sign::kNot || sign == Sign::kOpen;
  }

  Error Expected(std::string_view wanted, std::string hint = {}) const {
    const std::string found = Peek().kind == Sign::kEnd ? "its end" : Quoted(Peek().text);
    return ErrorAt(Peek().span,
                   fmt::format("expected {} in the path expression, found {}", wanted, found),
                   std::move(hint));
  }

  Error ExpectedOperator(std::string_view wanted) const {
    return Expected(wanted, OperandStarts(0) ? "write `a.b` for a sequence, `a|b` for either, and "
                                               "\"two words\" for one label"
                                             : "");
  }

  Error TooDeep() const {
    return ErrorAt(Peek().span,
                   fmt::format("the path expression nests past the limit of {}", kMaxNesting));
  }

  bool AcceptJoint(Pattern::Kind kind) {
    if (kind == Pattern::Kind::kShuffle) return Accept(Sign::kShuffle);
    if (kind == Pattern::Kind::kEither) return Accept(Sign::kBar) || Accept(Sign::kPlus);
    return Accept(Sign::kThen);
  }

  Result<Pattern> OperandOf(Pattern::Kind kind) {
    if (kind == Pattern::Kind::kShuffle) return Joined(Pattern::Kind::kEither);
    if (kind == Pattern::Kind::kEither) return Joined(Pattern::Kind::kSequence);
    return Repeated();
  }

  Result<Pattern> Joined(Pattern::Kind kind) {
    const Span first = Peek().span;
    Pattern joined{.kind = kind};
    size_t tallest = 0;
    do {
      REACHDB_ASSIGN(joined.operands.emplace_back(), OperandOf(kind));
      tallest = std::max(tallest, height_);
    } while (AcceptJoint(kind));
    if (joined.operands.size() == 1) return std::move(joined.operands.front());
    height_ = tallest + 1;
    joined.span = Since(first);
    return joined;
  }

  bool RepetitionStarts() const {
    const Sign sign = Peek().kind;
    return sign == Sign::kStar || sign == Sign::kQuestion || sign == Sign::kCaret ||
           sign == Sign::kOpenBrace || (sign == Sign::kPlus && !OperandStarts(1));
  }

  Result<Pattern> Repeated() {
    const Span first = Peek().span;
    REACHDB_ASSIGN(Pattern pattern, Primary());
    while (height_ < kMaxNesting && RepetitionStarts()) {
      pattern = Around(Pattern::Kind::kRepeat, std::move(pattern), first);
      REACHDB_TRY(ReadRepetition(pattern));
      pattern.span = Since(first);
      ++height_;
    }
    if (height_ >= kMaxNesting) return TooDeep();
    return pattern;
  }

  Status ReadRepetition(Pattern& repeat) {
    const Token& sign = Take();
    if (sign.kind == Sign::kOpenBrace) return ReadRange(sign.span, repeat);
    if (sign.kind == Sign::kPlus) repeat.least = 1;
    if (sign.kind == Sign::kQuestion) repeat.most = 1;
    if (sign.kind == Sign::kCaret) {
      REACHDB_ASSIGN(repeat.least,
                     Count("`a^3` is three times `a`; `a.^b` is `a`, then `b` backwards"));
      repeat.most = repeat.least;
    }
    return {};
  }

  Status ReadRange(Span brace, Pattern& repeat) {
    constexpr const char* kForms = "the forms are {3}, {2,5}, {2,} and {,5}";
    if (Peek().kind != Sign::kComma) {
      REACHDB_ASSIGN(repeat.least, Count(kForms));
    }
    if (!Accept(Sign::kComma)) {
      repeat.most = repeat.least;
    } else if (Peek().kind != Sign::kCloseBrace) {
      REACHDB_ASSIGN(repeat.most, Count(kForms));
    }
    if (!Accept(Sign::kCloseBrace)) return Expected("`}`", kForms);
    if (repeat.most && *repeat.most < repeat.least) {
      return ErrorAt(Since(brace), "the least number of repetitions is above the greatest",
                     fmt::format("did you mean {{{},{}}}?", *repeat.most, repeat.least));
    }
    return {};
  }

  Result<uint64_t> Count(const char* hint) {
    if (!IsCount(Peek())) return Expected("a number of repetitions", hint);
    const Token& digits = Take();
    const char* const first = digits.text.data();
    uint64_t count = 0;
    if (std::from_chars(first, first + digits.text.size(), count).ec != std::errc()) {
      return ErrorAt(digits.span, "this number of repetitions is past the limit of 64 bits");
    }
    return count;
  }

  Result<Pattern> Primary() {
    const Span first = Peek().span;
    height_ = 0;
    if (IsLabel(Peek())) {
      return Pattern{.kind = Pattern::Kind::kOneOf, .labels = {LabelOf(Take())}, .span = first};
    }
    if (Accept(Sign::kEmpty)) return Pattern{.kind = Pattern::Kind::kEmpty, .span = first};
    if (Accept(Sign::kAny)) return Pattern{.kind = Pattern::Kind::kNoneOf, .span = first};
    if (Accept(Sign::kNot)) return Excluded(first);
    if (Peek().kind != Sign::kOpen && Peek().kind != Sign::kCaret) {
      return Expected("a label", "`_` is any label, and `eps` the empty path");
    }
    if (++depth_ > kMaxNesting) return TooDeep();
    Result<Pattern> nested = Take().kind == Sign::kOpen ? Group(first) : Reversed(first);
    --depth_;
    return nested;
  }

  Result<Pattern> Group(Span open) {
    REACHDB_ASSIGN(Pattern pattern, Joined(Pattern::Kind::kShuffle));
    if (Peek().kind == Sign::kEnd) return ErrorAt(open, "this `(` is never closed", "add a `)`");
    if (!Accept(Sign::kClose)) return ExpectedOperator("an operator or `)`");
    return pattern;
  }

  Result<Pattern> Reversed(Span caret) {
    REACHDB_ASSIGN(Pattern operand, Primary());
    ++height_;
    return Around(Pattern::Kind::kBackwards, std::move(operand), Since(caret));
  }

  // As in SPARQL, `!(a|^b)` is a forward edge other than `a`, or a backward one other than `b`.
  Result<Pattern> Excluded(Span mark) {
    constexpr const char* kForms = "`!` takes labels only: `!a`, `!(a|b)`";
    Pattern forward{.kind = Pattern::Kind::kNoneOf};
    Pattern backward{.kind = Pattern::Kind::kNoneOf};
    const bool several = Accept(Sign::kOpen);
    do {
      Pattern& side = Accept(Sign::kCaret) ? backward : forward;
      if (!IsLabel(Peek())) return Expected("a label", kForms);
      side.labels.push_back(LabelOf(Take()));
    } while (several && AcceptJoint(Pattern::Kind::kEither));
    if (several && !Accept(Sign::kClose)) return Expected("`|` or `)`", kForms);

    forward.span = backward.span = Since(mark);
    if (backward.labels.empty()) return forward;
    height_ = 2;
    Pattern either = Around(Pattern::Kind::kEither, Backwards(std::move(backward)), forward.span);
    if (forward.labels.empty()) return std::move(either.operands.front());
    either.operands.push_back(std::move(forward));
    return either;
  }

  std::vector<Token> tokens_;
  size_t at_ = 0;
  size_t depth_ = 0;   // Of the parser's own recursion.
  size_t height_ = 0;  // Of the pattern last parsed. Repetitions raise it without recursion.
};

void CollectLabels(const Pattern& pattern, std::set<Value>& seen, std::vector<Label>& labels) {
  for (const Label& label : pattern.labels) {
    if (seen.insert(label.value).second) labels.push_back(label);
  }
  for (const Pattern& operand : pattern.operands) CollectLabels(operand, seen, labels);
}

}  // namespace

Result<Pattern> ParsePattern(Span expression) {
  if (expression.end - expression.begin > kMaxPathExpressionBytes) {
    return ErrorAt(expression, fmt::format("the path expression is past the limit of {} bytes",
                                           kMaxPathExpressionBytes));
  }
  REACHDB_ASSIGN(std::vector<Token> tokens, Tokenize(expression));
  return PatternParser(std::move(tokens)).Whole();
}

Pattern Backwards(Pattern pattern) {
  const Span span = pattern.span;
  return Around(Pattern::Kind::kBackwards, std::move(pattern), span);
}

std::vector<Label> LabelsOf(const Pattern& pattern) {
  std::set<Value> seen;
  std::vector<Label> labels;
  CollectLabels(pattern, seen, labels);
  return labels;
}

}  // namespace reachdb::paths
