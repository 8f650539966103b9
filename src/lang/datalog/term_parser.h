#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lang/datalog/lexer.h"
#include "lang/datalog/syntax.h"
#include "reachdb/result.h"

namespace reachdb::datalog {

// What the term parsers of a program's files share.
struct TermContext {
  const std::map<std::string, Value>* parameters = nullptr;
  std::optional<Span> first_address;
  PathNames paths;
  bool declares_not = false;  // So `not` names a relation, and negates nothing.
};

// Parses atoms and bodies by precedence climbing, without backtracking.
class TermParser {
 public:
  TermParser(Lexer& lexer, TermContext& context) : lexer_(&lexer), context_(&context) {}

  Result<Term> ParseAtom();
  Result<Term> ParseBody();

 private:
  using Parse = Result<Term> (TermParser::*)();

  Result<Term> ParseSeparated(Term::Kind kind, std::string_view separator, Parse parse_part);
  Result<Term> ParseConjunction();
  Result<Term> ParseLiteral();
  Result<Term> ParseValue();
  Result<Term> ParseOperators(int least_precedence);
  Result<Term> ContinueOperators(Result<Term> left, int least_precedence);
  Result<Term> ParseOperand();
  Result<Term> ParsePrefixed();
  Result<Term> ParseConstant(bool negative);
  Result<Term> ParseAddress();
  Result<Term> ParseBranch();
  Result<Term> ParseWord();
  bool SeesQualifiedAtom() const;
  Result<Term> ParsePathAtom(const Token& edges);
  Result<Term> ParseArguments(Term::Kind kind, const Token& first, std::string_view closer);
  Result<Term> ParseArgument();
  Result<Term> ParseFold(AggregateKind kind);
  Result<Term> ParseAggregate(const Token& name, AggregateKind kind, Term target);

  // Every recursion of the parser passes through here, and so is bounded.
  template <typename Parser>
  Result<Term> Nested(const Parser& parse);
  // A node that ends at the last token taken.
  Result<Term> Node(Term::Kind kind, std::string_view text, Span start,
                    std::vector<Term> children) const;

  Lexer* lexer_;
  TermContext* context_;
  size_t nesting_ = 0;
};

}  // namespace reachdb::datalog
