#include "lang/datalog/term_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"

namespace reachdb::datalog {
namespace {

constexpr int kPowerPrecedence = 10;  // Binds tighter than a prefix operator, and to the right.

// 0 for a token that is not an operator between two values.
int Precedence(const Token& token) {
  static constexpr auto kPrecedences =
      std::to_array<std::pair<std::string_view, int>>({{"lor", 1},
                                                       {"lxor", 2},
                                                       {"land", 3},
                                                       {"bor", 4},
                                                       {"bxor", 5},
                                                       {"band", 6},
                                                       {"bshl", 7},
                                                       {"bshr", 7},
                                                       {"bshru", 7},
                                                       {"+", 8},
                                                       {"-", 8},
                                                       {"*", 9},
                                                       {"/", 9},
                                                       {"%", 9},
                                                       {"^", kPowerPrecedence}});
  for (const auto& [spelling, precedence] : kPrecedences) {
    if (token.is(spelling)) return precedence;
  }
  return 0;
}

bool IsComparison(const Token& token) {
  return token.is("=") || token.is("!=") || token.is(":=") || token.is("<") || token.is("<=") ||
         token.is(">") || token.is(">=");
}

std::optional<AggregateKind> AggregateNamed(std::string_view name) {
  if (name == "count") return AggregateKind::kCount;
  if (name == "sum") return AggregateKind::kSum;
  if (name == "avg" || name == "mean") return AggregateKind::kAverage;
  if (name == "min") return AggregateKind::kMin;
  if (name == "max") return AggregateKind::kMax;
  return std::nullopt;
}

Error TooDeep(Span span) {
  return ErrorAt(span, fmt::format("this is nested deeper than the limit of {}", kMaxNesting),
                 "name some of its parts with variables");
}

template <typename... Terms>
std::vector<Term> Children(Terms... terms) {
  std::vector<Term> children;
  (children.push_back(std::move(terms)), ...);
  return children;
}

Term One(Span span) { return {.text = "1", .value = 1, .span = span}; }

}  // namespace

template <typename Parser>
Result<Term> TermParser::Nested(const Parser& parse) {
  if (nesting_ == kMaxNesting) return TooDeep(lexer_->peek().span);
  ++nesting_;
  Result<Term> term = parse();
  --nesting_;
  return term;
}

Result<Term> TermParser::Node(Term::Kind kind, std::string_view text, Span start,
                              std::vector<Term> children) const {
  Term node{.kind = kind,
            .text = text,
            .children = std::move(children),
            .span = Cover(start, lexer_->last_span())};
  for (const Term& child : node.children) {
    node.depth = std::max(node.depth, static_cast<uint16_t>(child.depth + 1));
  }
  if (node.depth > kMaxNesting) return TooDeep(node.span);
  return node;
}

Result<Term> TermParser::ParseAtom() {
  const bool is_link = lexer_->Accept("#");
  REACHDB_ASSIGN(const Token name,
                 lexer_->ExpectName("the name of a relation",
                                    "a fact is `link(1, 2).` and a rule is `head :- body.`"));
  if (!lexer_->Accept("(")) return Node(Term::Kind::kWord, name.text, name.span, {});
  Result<Term> atom = ParseArguments(Term::Kind::kApply, name, ")");
  if (atom.ok()) atom->is_link = is_link;
  return atom;
}

Result<Term> TermParser::ParseBody() {
  return ParseSeparated(Term::Kind::kAny, ";", &TermParser::ParseConjunction);
}

Result<Term> TermParser::ParseConjunction() {
  return ParseSeparated(Term::Kind::kAll, ",", &TermParser::ParseLiteral);
}

Result<Term> TermParser::ParseSeparated(Term::Kind kind, std::string_view separator,
                                        Parse parse_part) {
  std::vector<Term> parts;
  do {
    REACHDB_ASSIGN(parts.emplace_back(), (this->*parse_part)());
  } while (lexer_->Accept(separator));
  if (parts.size() == 1) return std::move(parts[0]);
  const Span start = parts[0].span;
  return Node(kind, separator, start, std::move(parts));
}

Result<Term> TermParser::ParseLiteral() {
  lexer_->SkipPercentComments();
  const Token first = lexer_->peek();
  if (SeesQualifiedAtom()) return ParseAtom();
  if (lexer_->Accept("!") || (!context_->declares_not && lexer_->Accept("not"))) {
    REACHDB_ASSIGN(Term negated, Nested([&] { return ParseLiteral(); }));
    return Node(Term::Kind::kNot, first.text, first.span, Children(std::move(negated)));
  }
  REACHDB_ASSIGN(Term left, ParseValue());
  if (!IsComparison(lexer_->peek())) return left;
  const Token comparison = lexer_->Take();
  REACHDB_ASSIGN(Term right, ParseValue());
  if (IsComparison(lexer_->peek())) {
    return lexer_->Unexpected("`,` or `.`",
                              AggregateNamed(right.text)
                                  ? "an aggregate such as `min<C>` belongs in the head"
                                  : "comparisons do not chain: write `A < B, B < C`");
  }
  return Node(Term::Kind::kOperator, comparison.is(":=") ? "=" : comparison.text, first.span,
              Children(std::move(left), std::move(right)));
}

// Only a goal may be qualified, so in `x = y.b(1).` the dot ends a rule.
bool TermParser::SeesQualifiedAtom() const {
  const Token first = lexer_->peek();
  if (lexer_->spelling() != Dialect::kSouffle || !first.is_word() || first.is("true") ||
      first.is("false")) {
    return false;
  }
  Lexer ahead = *lexer_;
  return ahead.TakeName().text != first.text && ahead.peek().is("(");
}

Result<Term> TermParser::ParseValue() { return ParseOperators(1); }

Result<Term> TermParser::ParseOperators(int least_precedence) {
  return Nested([&] { return ContinueOperators(ParseOperand(), least_precedence); });
}

Result<Term> TermParser::ContinueOperators(Result<Term> left, int least_precedence) {
  while (left.ok()) {
    const int precedence = Precedence(lexer_->peek());
    if (precedence < least_precedence) break;
    const Token op = lexer_->Take();
    REACHDB_ASSIGN(Term right, ParseOperators(std::min(precedence + 1, kPowerPrecedence)));
    const Span start = left->span;
    left =
        Node(Term::Kind::kOperator, op.text, start, Children(*std::move(left), std::move(right)));
  }
  return left;
}

Result<Term> TermParser::ParseOperand() {
  lexer_->SkipPercentComments();
  const Token first = lexer_->peek();
  if (first.kind == Token::Kind::kNumber || first.kind == Token::Kind::kString) {
    return ParseConstant(/*negative=*/false);
  }
  if (first.is("-") || first.is("bnot") || first.is("lnot")) return ParsePrefixed();
  if (first.is_word()) return ParseWord();
  if (first.is("$") && lexer_->spelling() == Dialect::kSouffle) return ParseBranch();
  if (first.is("@")) return ParseAddress();
  if (first.is("#")) {
    if (lexer_->PeekSecond().span.begin == first.span.end) return ParseAtom();
    return ErrorAt(first.span, "`#` starts no comment inside a rule",
                   "write `//`; a link literal has no space after its `#`");
  }
  if (lexer_->Accept("[")) return ParseArguments(Term::Kind::kList, first, "]");
  if (!lexer_->Accept("(")) {
    const Token second = lexer_->PeekSecond();
    const bool is_number =
        second.kind == Token::Kind::kNumber && second.span.begin == first.span.end;
    return lexer_->Unexpected("an atom or a value",
                              is_number ? "a number starts with a digit or `-`"
                                        : "look for a stray `,` or a missing operand");
  }
  REACHDB_ASSIGN(Term inside, ParseBody());
  REACHDB_TRY(lexer_->Expect(")", "a `(` before this is still open"));
  return inside;
}

// A minus joins its number, so that the least integer can be written.
Result<Term> TermParser::ParsePrefixed() {
  const Token op = lexer_->Take();
  if (op.is("-") && lexer_->peek().kind == Token::Kind::kNumber && !lexer_->PeekSecond().is("^")) {
    REACHDB_ASSIGN(Term number, ParseConstant(/*negative=*/true));
    number.span = Cover(op.span, number.span);
    return number;
  }
  REACHDB_ASSIGN(Term operand, ParseOperators(kPowerPrecedence));
  if (!op.is("-"))
    return Node(Term::Kind::kOperator, op.text, op.span, Children(std::move(operand)));
  return Node(Term::Kind::kOperator, op.text, op.span,
              Children(Term{.text = "0", .value = 0, .span = op.span}, std::move(operand)));
}

Result<Term> TermParser::ParseConstant(bool negative) {
  const Token token = lexer_->Take();
  REACHDB_ASSIGN(Value value, token.kind == Token::Kind::kString
                                  ? lexer_->StringValue(token)
                                  : lexer_->NumberValue(token, negative));
  return Term{.text = token.text, .value = std::move(value), .span = token.span};
}

Result<Term> TermParser::ParseAddress() {
  const Span mark = lexer_->Take().span;
  REACHDB_ASSIGN(Term address, Nested([&] { return ParseOperand(); }));
  address.span = Cover(mark, address.span);
  if (address.is(Term::Kind::kApply)) {
    return ErrorAt(address.span, "user-defined functors are not supported",
                   "`@` marks a variable or a constant as an address");
  }
  if (!context_->first_address) context_->first_address = address.span;
  address.is_address = true;
  return address;
}

// `$Leaf(1)` or `$Empty`. Alone, `$` is the old spelling of `autoinc()`.
Result<Term> TermParser::ParseBranch() {
  const Token mark = lexer_->Take();
  if (!lexer_->peek().is_word()) return Node(Term::Kind::kApply, "autoinc", mark.span, {});
  Token name = lexer_->TakeName();
  name.span = Cover(mark.span, name.span);
  if (lexer_->Accept("(")) return ParseArguments(Term::Kind::kBranch, name, ")");
  return Node(Term::Kind::kBranch, name.text, name.span, {});
}

Result<Term> TermParser::ParseWord() {
  const Token name = lexer_->Take();
  const Token next = lexer_->peek();
  const std::optional<AggregateKind> aggregate = AggregateNamed(name.text);
  if (next.is("[") && next.span.begin == name.span.end) return ParsePathAtom(name);
  if (lexer_->Accept("(")) {
    REACHDB_ASSIGN(Term call, ParseArguments(Term::Kind::kApply, name, ")"));
    const bool goes_on = lexer_->spelling() == Dialect::kSouffle && Precedence(lexer_->peek()) > 0;
    if (!aggregate || call.children.size() != 1 || !(goes_on || lexer_->peek().is(":")))
      return call;
    REACHDB_ASSIGN(Term target, ContinueOperators(std::move(call.children[0]), 1));
    return ParseAggregate(name, *aggregate, std::move(target));
  }
  if (aggregate == AggregateKind::kCount) {
    if (next.is(":")) return ParseAggregate(name, *aggregate, One(name.span));
  } else if (aggregate && (next.is_word() || next.kind == Token::Kind::kNumber ||
                           next.kind == Token::Kind::kString ||
                           (next.is("-") && next.span.end == lexer_->PeekSecond().span.begin &&
                            next.span.begin > name.span.end))) {
    REACHDB_ASSIGN(Term target, ParseValue());
    return ParseAggregate(name, *aggregate, std::move(target));
  }
  const auto parameter = context_->parameters->find(std::string(name.text));
  if (parameter == context_->parameters->end()) {
    return Term{.kind = Term::Kind::kWord, .text = name.text, .span = name.span};
  }
  return Term{.text = name.text, .value = parameter->second, .span = name.span};
}

// From the bracket of `edges[expression](X, Y, C)`. Without the cost, it is a wildcard.
Result<Term> TermParser::ParsePathAtom(const Token& edges) {
  constexpr const char* kHint =
      "write a path as `edge[a.b*](X, Y)`, or with its cost as `(X, Y, C)`";
  REACHDB_ASSIGN(const Span expression, lexer_->TakeBracketedText());
  const Span span = Cover(edges.span, lexer_->last_span());
  const Token name{Token::Kind::kWord, {edges.text.data(), span.end - span.begin}, span};
  REACHDB_TRY(lexer_->Expect("(", kHint));
  REACHDB_ASSIGN(Term atom, ParseArguments(Term::Kind::kApply, name, ")"));
  if (atom.children.size() == 2) {
    atom.children.push_back({.kind = Term::Kind::kWord, .text = kWildcard, .span = atom.span});
  }
  if (atom.children.size() != 3) {
    return ErrorAt(atom.span, "a path has two arguments, or three", kHint);
  }
  context_->paths.emplace(name.text, PathName{edges, expression});
  return atom;
}

// After the opening bracket.
Result<Term> TermParser::ParseArguments(Term::Kind kind, const Token& first,
                                        std::string_view closer) {
  std::vector<Term> arguments;
  if (!lexer_->Accept(closer)) {
    do {
      REACHDB_ASSIGN(arguments.emplace_back(), ParseArgument());
    } while (lexer_->Accept(","));
    if (!lexer_->Accept(closer)) {
      return lexer_->Unexpected(
          "`,` or " + Quoted(closer),
          lexer_->peek().is(":") ? "to give columns types, start the line with `.decl`"
                                 : "close the bracket, or put text with spaces or signs in quotes");
    }
  }
  return Node(kind, first.text, first.span, std::move(arguments));
}

Result<Term> TermParser::ParseArgument() {
  if (!lexer_->peek().is_word()) return ParseValue();
  Lexer ahead = *lexer_;
  const Token name = ahead.TakeName();
  if (name.text != lexer_->peek().text && ahead.peek().is(")")) {  // The type in `as(x, a.T)`.
    *lexer_ = ahead;
    return Node(Term::Kind::kWord, name.text, name.span, {});
  }
  ahead.Accept("(");
  if (!ahead.peek().is("<")) return ParseValue();
  if (const std::optional<AggregateKind> kind = AggregateNamed(Lowered(name.text))) {
    return ParseFold(*kind);
  }
  return ErrorAt(name.span, "unknown aggregate " + Quoted(name.text),
                 "the aggregates are min, max, count, sum and avg; a comparison goes in the body");
}

// `min<C>`, `min(<C>)` or `count<*>`.
Result<Term> TermParser::ParseFold(AggregateKind kind) {
  constexpr std::string_view kHint = "write an aggregate as `min<C>`";
  const Token name = lexer_->Take();
  const bool in_parentheses = lexer_->Accept("(");
  lexer_->Take();
  const bool counts_all =
      kind == AggregateKind::kCount && (lexer_->Accept("*") || lexer_->Accept(kWildcard));
  REACHDB_ASSIGN(Term target, counts_all ? One(name.span) : ParseValue());
  REACHDB_TRY(lexer_->Expect(">", kHint));
  if (in_parentheses) REACHDB_TRY(lexer_->Expect(")", kHint));
  Result<Term> fold = Node(Term::Kind::kFold, name.text, name.span, Children(std::move(target)));
  if (fold.ok()) fold->aggregate = kind;
  return fold;
}

// From the colon of `sum x : { body }` or `sum x : atom`.
Result<Term> TermParser::ParseAggregate(const Token& name, AggregateKind kind, Term target) {
  constexpr std::string_view kHint = "write an aggregate as `sum x : { r(x) }`";
  REACHDB_TRY(lexer_->Expect(":", kHint));
  const bool in_braces = lexer_->Accept("{");
  REACHDB_ASSIGN(Term body, in_braces ? ParseBody() : ParseAtom());
  if (in_braces) REACHDB_TRY(lexer_->Expect("}", kHint));
  Result<Term> aggregate = Node(Term::Kind::kAggregate, name.text, name.span,
                                Children(std::move(target), std::move(body)));
  if (aggregate.ok()) aggregate->aggregate = kind;
  return aggregate;
}

}  // namespace reachdb::datalog
