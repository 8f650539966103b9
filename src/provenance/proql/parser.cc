#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/lexer.h"
#include "provenance/proql/limits.h"
#include "provenance/proql/names.h"
#include "provenance/proql/query.h"

namespace reachdb::proql {
namespace {

using datalog::Token;

constexpr std::string_view kQueryShape =
    "a query is `FOR paths [WHERE condition] [INCLUDE PATH paths] RETURN variables`";
constexpr std::string_view kCaseShape =
    "write `{ CASE condition : SET value ... DEFAULT : SET value }`";

struct Infix {
  std::string_view spelling;
  Op op;
  int level;  // Higher binds tighter.
};

constexpr int kComparisonLevel = 2;
constexpr int kSignLevel = 5;
constexpr auto kInfixes = std::to_array<Infix>({
    {"or", Op::kOr, 0},
    {"and", Op::kAnd, 1},
    {"=", Op::kEqual, 2},
    {"!=", Op::kNotEqual, 2},
    {"<>", Op::kNotEqual, 2},
    {"<", Op::kLess, 2},
    {"<=", Op::kLessOrEqual, 2},
    {">", Op::kGreater, 2},
    {">=", Op::kGreaterOrEqual, 2},
    {"+", Op::kAdd, 3},
    {"-", Op::kSubtract, 3},
    {"*", Op::kMultiply, 4},
    {"/", Op::kDivide, 4},
});

// A bare word is a string, unless it is one of these.
constexpr auto kReserved = std::to_array<std::string_view>(
    {"for", "where", "include", "return", "case", "default", "set", "and", "or", "in"});

Error TooDeep(Span span) {
  return ErrorAt(span, fmt::format("this expression is nested past the limit of {}", kMaxNesting));
}

// Makes `left` the first operand of `op`, unless it is already a run of the same connective.
Status Combine(Op op, Term& left, std::optional<Term> right) {
  if (!left.is_call(op) || (op != Op::kAnd && op != Op::kOr)) {
    Term call{.kind = Term::Kind::kCall, .op = op, .depth = left.depth + 1, .span = left.span};
    call.operands.push_back(std::move(left));
    left = std::move(call);
  }
  if (right) {
    left.depth = std::max(left.depth, right->depth + 1);
    left.span = Cover(left.span, right->span);
    left.operands.push_back(*std::move(right));
  }
  return left.depth > kMaxNesting ? TooDeep(left.span) : Status();
}

class QueryParser {
 public:
  explicit QueryParser(const Source& source) : lexer_(source, datalog::Dialect::kClassic) {}

  Result<Query> Parse() && {
    REACHDB_TRY(AcceptWord("evaluate") ? ParseEvaluation() : ParseProjection());
    if (lexer_.Accept(";"); lexer_.peek().kind != Token::Kind::kEnd) {
      return Unexpected("the end of the query",
                        query_.semiring ? "only ASSIGNING EACH may follow the `}`" : kQueryShape);
    }
    return std::move(query_);
  }

 private:
  Error Unexpected(std::string_view what, std::string_view hint) const {
    const Token& found = lexer_.peek();
    return ErrorAt(found.span,
                   fmt::format("expected {}, found {}", what,
                               found.kind == Token::Kind::kEnd ? "the end" : Quoted(found.text)),
                   std::string(hint));
  }

  bool AcceptWord(std::string_view word) {
    return Lowered(lexer_.peek().text) == Lowered(word) && lexer_.Accept(lexer_.peek().text);
  }

  Status Expect(std::string_view word, std::string_view hint) {
    return AcceptWord(word) ? Status() : Unexpected(Quoted(word), hint);
  }

  // A word, or any text in quotes.
  Result<Name> ParseName(std::string_view what, std::string_view hint) {
    const Token token = lexer_.peek();
    if (token.is_word()) return Name{std::string(token.text), lexer_.Take().span};
    if (token.kind != Token::Kind::kString || token.text.size() == 2) return Unexpected(what, hint);
    REACHDB_ASSIGN(const Value text, lexer_.StringValue(token));
    return Name{text.string(), lexer_.Take().span};
  }

  Result<Use> ParseVariable() {
    constexpr std::string_view kHint =
        "a variable is written `$x`; in a shell, put the query in single quotes";
    const Span sign = lexer_.peek().span;
    if (!lexer_.Accept("$") || !lexer_.peek().is_word() || lexer_.peek().span.begin != sign.end) {
      return Unexpected("a variable", kHint);
    }
    const Token word = lexer_.Take();
    return Use{{"$" + std::string(word.text), Cover(sign, word.span)}};
  }

  Status ParseEvaluation() {
    constexpr std::string_view kHint = "write `EVALUATE SEMIRING OF { FOR ... RETURN ... }`";
    REACHDB_ASSIGN(query_.semiring, ParseName("a semiring", kHint));
    REACHDB_TRY(Expect("OF", kHint));
    REACHDB_TRY(Expect("{", kHint));
    REACHDB_TRY(ParseProjection());
    REACHDB_TRY(Expect("}", kHint));
    while (AcceptWord("assigning")) REACHDB_TRY(ParseAssigning());
    return {};
  }

  Status ParseProjection() {
    REACHDB_TRY(Expect("FOR", kQueryShape));
    REACHDB_TRY(ParsePaths(query_.matches));
    if (AcceptWord("where")) {
      allows_paths_ = true;
      REACHDB_ASSIGN(Term condition, ParseTerm(0));
      allows_paths_ = false;
      AddConjuncts(std::move(condition));
    }
    while (AcceptWord("include")) {
      REACHDB_TRY(Expect("PATH", kQueryShape));
      REACHDB_TRY(ParsePaths(query_.includes));
    }
    REACHDB_TRY(Expect("RETURN", kQueryShape));
    do {
      REACHDB_ASSIGN(query_.returns.emplace_back(), ParseVariable());
    } while (lexer_.Accept(","));
    return {};
  }

  void AddConjuncts(Term term) {
    if (term.kind == Term::Kind::kPath) {
      query_.matches.push_back(std::move(term.path));
    } else if (term.is_call(Op::kAnd)) {
      for (Term& operand : term.operands) AddConjuncts(std::move(operand));
    } else {
      query_.conditions.push_back(std::move(term));
    }
  }

  Status ParsePaths(std::vector<Path>& paths) {
    do {
      REACHDB_TRY(ParsePath(paths.emplace_back()));
    } while (lexer_.Accept(","));
    return {};
  }

  Status ParsePath(Path& path) {
    REACHDB_TRY(ParseTuple(path.emplace_back()));
    while (lexer_.peek().is("<") || lexer_.peek().is("←")) {
      REACHDB_TRY(ParseStep(path.emplace_back()));
      REACHDB_TRY(ParseTuple(path.emplace_back()));
    }
    return {};
  }

  Status ParseTuple(Position& tuple) {
    constexpr std::string_view kHint = "a tuple node is `[R $x]`, `[R]`, `[$x]` or `[]`";
    REACHDB_TRY(Expect("[", kHint));
    if (!lexer_.peek().is("$") && !lexer_.peek().is("]")) {
      REACHDB_ASSIGN(tuple.name, ParseName("a relation, a variable or `]`", kHint));
    }
    if (lexer_.peek().is("$")) {
      REACHDB_ASSIGN(tuple.variable, ParseVariable());
    }
    return Expect("]", kHint);
  }

  // An arrow may have a shaft of any length.
  Status ParseStep(Position& step) {
    bool has_shaft = lexer_.Take().is("←");
    while (lexer_.Accept("-")) has_shaft = true;
    const bool is_walk = has_shaft && lexer_.Accept("+");
    step.kind = is_walk ? Position::Kind::kWalk : Position::Kind::kDerivation;
    if (is_walk || (has_shaft && lexer_.peek().is("["))) return {};
    if (lexer_.peek().is("$")) {
      REACHDB_ASSIGN(step.variable, ParseVariable());
    } else {
      REACHDB_ASSIGN(step.name, ParseName(has_shaft ? "`[`" : "a step",
                                          "the steps are `<-`, `<-+`, `<m1` and `<$p`"));
    }
    return {};
  }

  Status ParseAssigning() {
    constexpr std::string_view kHint =
        "write `ASSIGNING EACH leaf_node $y` or `ASSIGNING EACH mapping $p($z)`";
    REACHDB_TRY(Expect("EACH", kHint));
    const Span kind = lexer_.peek().span;
    const bool of_leaves = AcceptWord("leaf_node");
    if (!of_leaves && !AcceptWord("mapping")) return Unexpected("`leaf_node` or `mapping`", kHint);
    std::optional<Assignment>& place = of_leaves ? query_.leaves : query_.mappings;
    if (place) return ErrorAt(kind, "these are already assigned", "join the two lists of cases");
    Assignment& assignment = place.emplace();
    REACHDB_ASSIGN(assignment.node, ParseVariable());
    if (!of_leaves) {
      REACHDB_TRY(Expect("(", kHint));
      REACHDB_ASSIGN(assignment.input, ParseVariable());
      REACHDB_TRY(Expect(")", kHint));
    }
    return ParseCases(assignment.cases);
  }

  Status ParseCases(std::vector<Assignment::Case>& cases) {
    REACHDB_TRY(Expect("{", kCaseShape));
    for (bool is_default = false; !is_default && !lexer_.peek().is("}"); lexer_.Accept(";")) {
      Assignment::Case& choice = cases.emplace_back();
      is_default = AcceptWord("default");
      if (!is_default) {
        REACHDB_TRY(Expect("CASE", kCaseShape));
        REACHDB_ASSIGN(choice.condition, ParseTerm(0));
      }
      REACHDB_TRY(Expect(":", kCaseShape));
      REACHDB_TRY(Expect("SET", kCaseShape));
      REACHDB_ASSIGN(choice.value, ParseTerm(0));
    }
    return Expect("}", "DEFAULT is the last case");
  }

  // A term whose operators outside brackets are all of `level` or tighter.
  Result<Term> ParseTerm(int level) {
    if (++nesting_ > kMaxNesting) return TooDeep(lexer_.peek().span);
    REACHDB_ASSIGN(Term term, ParseOperand());
    for (bool has_compared = false;;) {
      const auto* infix =
          std::ranges::find(kInfixes, Lowered(lexer_.peek().text), &Infix::spelling);
      if (infix == kInfixes.end() || infix->level < level) break;
      if (infix->level == kComparisonLevel && std::exchange(has_compared, true)) {
        return ErrorAt(lexer_.peek().span, "comparisons do not chain", "join them with AND");
      }
      lexer_.Take();
      REACHDB_ASSIGN(Term right, ParseTerm(infix->level + 1));
      REACHDB_TRY(Combine(infix->op, term, std::move(right)));
    }
    --nesting_;
    return term;
  }

  Result<Term> ParseOperand() {
    Term term;
    const Span start = lexer_.peek().span;
    REACHDB_TRY(ParseOperand(term));
    term.span = Cover(start, lexer_.last_span());
    return term;
  }

  Status ParseOperand(Term& term) {
    if (lexer_.peek().is("$")) return ParseReference(term);
    if (allows_paths_ && lexer_.peek().is("[")) {
      term.kind = Term::Kind::kPath;
      return ParsePath(term.path);
    }
    if (AcceptWord("not")) {
      REACHDB_ASSIGN(term, ParseTerm(kComparisonLevel));
      return Combine(Op::kNot, term, {});
    }
    if (lexer_.Accept("-")) {
      REACHDB_ASSIGN(Term operand, ParseTerm(kSignLevel));
      term.constant = 0;
      return Combine(Op::kSubtract, term, std::move(operand));
    }
    if (lexer_.Accept("(")) {
      REACHDB_ASSIGN(term, ParseTerm(0));
      return Expect(")", "");
    }
    return lexer_.PeekSecond().is("(") ? ParseExtreme(term) : ParseConstant(term.constant);
  }

  Status ParseExtreme(Term& term) {
    constexpr std::string_view kHint = "the functions are `min(a, b)` and `max(a, b)`";
    const bool is_least = AcceptWord("min");
    if (!is_least && !AcceptWord("max")) return Unexpected("a value", kHint);
    lexer_.Take();
    REACHDB_ASSIGN(term, ParseTerm(0));
    REACHDB_TRY(Expect(",", kHint));
    REACHDB_ASSIGN(Term right, ParseTerm(0));
    REACHDB_TRY(Expect(")", kHint));
    return Combine(is_least ? Op::kLeast : Op::kGreatest, term, std::move(right));
  }

  Status ParseConstant(Value& constant) {
    const Token token = lexer_.peek();
    const std::string word = Lowered(token.text);
    if (token.kind == Token::Kind::kNumber) {
      REACHDB_ASSIGN(constant, lexer_.NumberValue(token, false));
    } else if (token.kind == Token::Kind::kString) {
      REACHDB_ASSIGN(constant, lexer_.StringValue(token));
    } else if (!token.is_word() || std::ranges::count(kReserved, word) > 0) {
      return Unexpected("a value", "such as `$x.height`, `3` or `\"text\"`");
    } else if (word != "null") {
      constant = word == "true" || word == "false" ? Value(word) : Value(token.text);
    }
    lexer_.Take();
    return {};
  }

  Status ParseReference(Term& term) {
    REACHDB_ASSIGN(term.variable, ParseVariable());
    term.kind = Term::Kind::kAttribute;
    if (lexer_.peek().kind == Token::Kind::kDirective) {  // As Datalog reads `.type`.
      const Token attribute = lexer_.Take();
      term.name = {std::string(attribute.text.substr(1)), attribute.span};
    } else if (lexer_.Accept(".")) {
      REACHDB_ASSIGN(term.name, ParseName("an attribute", "write `$x.height` or `$x.column2`"));
    } else if (AcceptWord("in")) {
      term.kind = Term::Kind::kMembership;
      REACHDB_ASSIGN(term.name, ParseName("a relation", "write `$x in R`"));
    } else {
      term.kind = Term::Kind::kVariable;
    }
    return {};
  }

  datalog::Lexer lexer_;
  Query query_;
  size_t nesting_ = 0;
  bool allows_paths_ = false;
};

}  // namespace

Result<Query> ParseQuery(const Source& source) {
  if (source.text.size() > kMaxQueryBytes) {
    return Error{fmt::format("the query is longer than the limit of {} bytes", kMaxQueryBytes)};
  }
  REACHDB_ASSIGN(Query query, QueryParser(source).Parse());
  REACHDB_TRY(ResolveVariables(query));
  return query;
}

}  // namespace reachdb::proql
