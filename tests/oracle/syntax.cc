#include "oracle/syntax.h"

#include <cctype>
#include <stdexcept>
#include <string_view>
#include <utility>

namespace oracle {
namespace {

class Parser {
 public:
  explicit Parser(std::string_view text) : rest_(text) {}

  Rules ReadRules() {
    Rules rules;
    while (Peek() != '\0') {
      slots_.clear();
      if (Take("Query:")) {
        const Term atom = ReadOperand();
        rules.query = Clause{.head = atom, .atoms = {atom}, .variables = slots_.size()};
      } else {
        rules.clauses.push_back(ReadClause());
      }
      Expect(".");
    }
    return rules;
  }

  Term ReadOperand() {
    if (Take("(")) return ReadArguments("", ")").arguments.at(0);
    if (Take("[")) return ReadArguments("[", "]");
    if (Take("\"")) return ReadString();
    if (Take("_")) return {.kind = Term::Kind::kWildcard};
    if (Peek() == '-' || std::isdigit(Peek()) != 0) return ReadNumber();
    const std::string word = ReadWord();
    if (Take("(")) return ReadArguments(word, ")");
    if (std::isupper(word[0]) == 0) return {.kind = Term::Kind::kConstant, .constant = {word}};
    return {.kind = Term::Kind::kVariable,
            .slot = slots_.emplace(word, slots_.size()).first->second};
  }

 private:
  Clause ReadClause() {
    aggregate_.clear();
    Clause clause{.head = ReadOperand(), .aggregate = aggregate_};
    Expect(":-");
    do {
      const bool negated = Take("!");
      const Term left = ReadExpression();
      if (const std::optional<std::string> sign = TakeAny({"!=", "<=", ">=", "=", "<", ">"})) {
        clause.conditions.push_back({.name = *sign, .arguments = {left, ReadExpression()}});
      } else {
        (negated ? clause.negated : clause.atoms).push_back(left);
      }
    } while (Take(","));
    clause.variables = slots_.size();
    return clause;
  }

  Term ReadExpression() {
    if (const auto aggregate = TakeAny({"min<", "max<", "count<", "sum<", "avg<"})) {
      aggregate_ = aggregate->substr(0, aggregate->size() - 1);
      Term folded = ReadOperand();
      Expect(">");
      if (Peek() != ')') Fail("the aggregate in the last column");
      return folded;
    }
    Term left = ReadOperand();
    const std::optional<std::string> sign = TakeAny({"+", "-", "*", "/"});
    if (!sign) return left;
    return {.name = *sign, .arguments = {left, ReadOperand()}};
  }

  Term ReadArguments(const std::string& name, std::string_view close) {
    Term call{.name = name};
    while (!Take(close)) {
      if (!call.arguments.empty()) Expect(",");
      call.arguments.push_back(ReadExpression());
    }
    return call;
  }

  Term ReadString() {
    const std::string text = Cut(rest_.find('"'));
    Expect("\"");
    return {.kind = Term::Kind::kConstant, .constant = {text}};
  }

  Term ReadNumber() {
    std::string text = Cut(rest_.find_first_not_of("0123456789", 1));
    if (rest_.size() < 2 || rest_[0] != '.' || std::isdigit(rest_[1]) == 0) {
      return {.kind = Term::Kind::kConstant, .constant = {int64_t{std::stoll(text)}}};
    }
    text += Cut(rest_.find_first_not_of("0123456789", 1));
    return {.kind = Term::Kind::kConstant, .constant = Number(std::stod(text))};
  }

  std::string ReadWord() {
    size_t size = 0;
    while (size < rest_.size() && (std::isalnum(rest_[size]) != 0 || rest_[size] == '_')) ++size;
    if (size == 0) Fail("a term");
    return Cut(size);
  }

  std::string Cut(size_t size) {
    std::string text(rest_.substr(0, size));
    rest_.remove_prefix(text.size());
    return text;
  }

  char Peek() {
    Cut(rest_.find_first_not_of(" \n"));
    return rest_.empty() ? '\0' : rest_[0];
  }

  bool Take(std::string_view token) {
    if (Peek() == '\0' || !rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  std::optional<std::string> TakeAny(std::initializer_list<std::string_view> tokens) {
    for (const std::string_view token : tokens) {
      if (Take(token)) return std::string(token);
    }
    return std::nullopt;
  }

  void Expect(std::string_view token) {
    if (!Take(token)) Fail(std::string(token));
  }

  [[noreturn]] void Fail(const std::string& wanted) {
    throw std::invalid_argument("the oracle wants " + wanted + " at: " + Cut(40));
  }

  std::string_view rest_;
  std::map<std::string, size_t> slots_;  // Of the current clause.
  std::string aggregate_;                // Likewise.
};

Datum Ground(const Term& term) {
  if (term.kind == Term::Kind::kConstant) return term.constant;
  if (term.name != "[") throw std::invalid_argument("the oracle wants a constant");
  Tuple elements;
  for (const Term& argument : term.arguments) elements.push_back(Ground(argument));
  return {std::move(elements)};
}

}  // namespace

Rules Parse(const std::string& text) { return Parser(text).ReadRules(); }

Tuple ParseTuple(const std::string& text) {
  return std::get<Tuple>(Ground(Parser('[' + text + ']').ReadOperand()).held);
}

}  // namespace oracle
