#include "lang/datalog/directives.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/datalog/souffle/components.h"
#include "lang/datalog/souffle/file_parameters.h"

namespace reachdb::datalog {
namespace {

// They choose how Soufflé stores or evaluates a relation, and never change its rows.
constexpr auto kHintQualifiers = std::to_array<std::string_view>(
    {"btree", "btree_delete", "brie", "overridable", "no_inline", "magic", "no_magic"});

std::optional<InputOutput::Kind> InputOutputNamed(std::string_view word) {
  if (word == "input") return InputOutput::Kind::kInput;
  if (word == "output") return InputOutput::Kind::kOutput;
  if (word == "printsize") return InputOutput::Kind::kPrintSize;
  return std::nullopt;
}

Result<std::vector<Token>> ParseNames(Lexer& lexer, std::string_view separator,
                                      std::string_view what, std::string_view hint) {
  std::vector<Token> names;
  do {
    REACHDB_ASSIGN(names.emplace_back(), lexer.ExpectName(what, hint));
  } while (lexer.Accept(separator));
  return names;
}

// `brackets` are the two that enclose the list.
Result<std::vector<Attribute>> ParseAttributes(Lexer& lexer, std::string_view brackets,
                                               std::string_view hint) {
  std::vector<Attribute> attributes;
  REACHDB_TRY(lexer.Expect(brackets.substr(0, 1), hint));
  if (lexer.Accept(brackets.substr(1))) return attributes;
  do {
    if (brackets == "()" && attributes.size() == kMaxArity) {
      return ErrorAt(lexer.peek().span,
                     fmt::format("this column is past the limit of {}", kMaxArity),
                     "split the relation into several that share a key");
    }
    Attribute& attribute = attributes.emplace_back();
    REACHDB_ASSIGN(attribute.name, lexer.Expect(Token::Kind::kWord, "a column's name", hint));
    REACHDB_TRY(lexer.Expect(":", hint));
    REACHDB_ASSIGN(attribute.type, lexer.ExpectName("a type", hint));
  } while (lexer.Accept(","));
  REACHDB_TRY(lexer.Expect(brackets.substr(1), hint));
  return attributes;
}

// From the word `choice`.
Status ParseChoices(Lexer& lexer, Declaration& declaration) {
  constexpr std::string_view kHint = "write `choice-domain a, (b, c)`";
  for (const char* const part : {"choice", "-", "domain"}) REACHDB_TRY(lexer.Expect(part, kHint));
  do {
    std::vector<Token>& columns = declaration.choices.emplace_back();
    if (lexer.Accept("(")) {
      REACHDB_ASSIGN(columns, ParseNames(lexer, ",", "a column's name", kHint));
      REACHDB_TRY(lexer.Expect(")", kHint));
    } else {
      REACHDB_ASSIGN(columns.emplace_back(),
                     lexer.Expect(Token::Kind::kWord, "a column's name", kHint));
    }
  } while (lexer.Accept(","));
  return {};
}

// A word here that is no qualifier starts the next statement.
Status ParseQualifiers(Lexer& lexer, const std::vector<Token>& relations, Declaration& declaration,
                       Block& block) {
  while (lexer.peek().is_word()) {
    const Token word = lexer.peek();
    const Token after = lexer.PeekSecond();
    if (after.is("(") || after.is(":") || (after.is(".") && after.span.begin == word.span.end))
      break;
    if (word.is("choice")) {
      REACHDB_TRY(ParseChoices(lexer, declaration));
      continue;
    }
    if (const std::optional<InputOutput::Kind> kind = InputOutputNamed(word.text)) {
      for (const Token& relation : relations) block.input_outputs.push_back({*kind, relation});
    } else if (word.is("eqrel") || word.is("inline")) {
      (word.is("eqrel") ? declaration.is_equivalence : declaration.is_inline) = true;
    } else if (std::ranges::count(kHintQualifiers, word.text) == 0) {
      if (after.kind == Token::Kind::kSymbol) break;
      std::vector<std::string> known = {"eqrel", "inline"};
      known.insert(known.end(), kHintQualifiers.begin(), kHintQualifiers.end());
      return ErrorAt(word.span, "unknown qualifier " + Quoted(word.text),
                     SuggestSimilar(word.text, known));
    }
    lexer.Take();
  }
  return {};
}

Status ParseDeclaration(Lexer& lexer, Block& block) {
  constexpr std::string_view kHint = "declare a relation as `.decl link(from: number, to: number)`";
  REACHDB_ASSIGN(const auto names, ParseNames(lexer, ",", "the name of a relation", kHint));
  if (lexer.peek().is("=") && lexer.PeekSecond().is("debug_delta")) {
    return Unsupported(lexer.PeekSecond().span, "`debug_delta`");
  }
  Declaration declaration;
  REACHDB_ASSIGN(declaration.attributes, ParseAttributes(lexer, "()", kHint));
  REACHDB_TRY(ParseQualifiers(lexer, names, declaration, block));
  for (const Token& name : names) block.declarations.emplace_back(declaration).name = name;
  return {};
}

// What follows the `=` or the `<:`.
Status ParseDefinition(Lexer& lexer, TypeDeclaration& type) {
  constexpr std::string_view kHint =
      "a type is `A | B`, a record `[x: number]`, or branches `Leaf {} | Node {x: number}`";
  if (lexer.peek().is("[")) {
    REACHDB_ASSIGN(type.branches.emplace_back().fields, ParseAttributes(lexer, "[]", kHint));
    return {};
  }
  if (!lexer.PeekSecond().is("{")) {
    REACHDB_ASSIGN(type.bases, ParseNames(lexer, "|", "a type", kHint));
    return {};
  }
  do {
    TypeDeclaration::Branch& branch = type.branches.emplace_back();
    REACHDB_ASSIGN(branch.name, lexer.Expect(Token::Kind::kWord, "the name of a branch", kHint));
    REACHDB_ASSIGN(branch.fields, ParseAttributes(lexer, "{}", kHint));
  } while (lexer.Accept("|"));
  return {};
}

// With nothing after its name, a type is the old way to declare a subtype of `primitive`.
Status ParseType(Lexer& lexer, std::string_view primitive, Block& block) {
  constexpr std::string_view kHint = "declare a type as `.type Node <: symbol`";
  TypeDeclaration& type = block.types.emplace_back();
  REACHDB_ASSIGN(type.name, lexer.ExpectName("the name of a type", kHint));
  if (lexer.Accept("<:") || lexer.Accept("=")) return ParseDefinition(lexer, type);
  type.bases = {{Token::Kind::kWord, primitive, type.name.span}};
  return {};
}

Status ParseInputOutput(Lexer& lexer, InputOutput::Kind kind, Block& block) {
  REACHDB_ASSIGN(const auto names, ParseNames(lexer, ",", "the name of a relation",
                                              "name relations as in `.output reach, cost`"));
  InputOutput directive{kind};
  REACHDB_TRY(ParseFileParameters(lexer, directive));
  for (const Token& name : names) block.input_outputs.emplace_back(directive).relation = name;
  return {};
}

Status ParseSizeLimit(Lexer& lexer, Block& block) {
  constexpr std::string_view kHint = "write `.limitsize reach(n=1000)`";
  REACHDB_ASSIGN(const auto names, ParseNames(lexer, ",", "the name of a relation", kHint));
  for (const char* const part : {"(", "n", "="}) REACHDB_TRY(lexer.Expect(part, kHint));
  const Token token = lexer.Take();
  const bool is_quoted = token.kind == Token::Kind::kString;
  const auto rows =
      ParseNumber(is_quoted ? token.text.substr(1, token.text.size() - 2) : token.text);
  if (!rows || !rows->is_integer() || rows->integer() < 0) {
    return ErrorAt(token.span, "a limit is a number of rows", std::string(kHint));
  }
  for (const Token& name : names) {
    block.size_limits.push_back({name, static_cast<uint64_t>(rows->integer())});
  }
  return lexer.Expect(")", kHint);
}

// The declaration does no harm. It is a call that is refused.
Status ParseFunctor(Lexer& lexer) {
  constexpr std::string_view kHint = "a functor is declared as `.functor f(x: number): number`";
  REACHDB_TRY(lexer.ExpectName("the name of a functor", kHint));
  REACHDB_TRY(lexer.Expect("(", kHint));
  while (lexer.peek().is_word() || lexer.peek().is(",") || lexer.peek().is(":")) lexer.TakeName();
  for (const char* const part : {")", ":"}) REACHDB_TRY(lexer.Expect(part, kHint));
  REACHDB_TRY(lexer.ExpectName("a type", kHint));
  lexer.Accept("stateful");
  return {};
}

// Join orders are chosen from live sizes, so a plan is read and has no effect.
Status ParsePlan(Lexer& lexer) {
  constexpr std::string_view kHint = "a plan is written `.plan 0:(2, 1), 1:(1, 2)`";
  do {
    REACHDB_TRY(lexer.Expect(Token::Kind::kNumber, "a number", kHint));
    REACHDB_TRY(lexer.Expect(":", kHint));
    REACHDB_TRY(lexer.Expect("(", kHint));
    while (lexer.peek().kind == Token::Kind::kNumber || lexer.peek().is(",")) lexer.Take();
    REACHDB_TRY(lexer.Expect(")", kHint));
  } while (lexer.Accept(","));
  return {};
}

Status ParsePragma(Lexer& lexer) {
  REACHDB_ASSIGN(const Token key, lexer.Expect(Token::Kind::kString, "a quoted option",
                                               R"(a pragma is written `.pragma "key" "value"`)"));
  if (lexer.peek().kind == Token::Kind::kString) lexer.Take();
  // The others tune Soufflé's own compiler, and change no rows.
  for (const char* const option : {"fact-dir", "output-dir", "include-dir", "macro"}) {
    if (key.text != fmt::format("\"{}\"", option)) continue;
    return Unsupported(key.span, "the pragma " + Quoted(key.text),
                       "remove it, and use `-F`, `-D`, `#include` or `#define`");
  }
  return {};
}

}  // namespace

Status ParseDirective(Lexer& lexer, Block& block) {
  const Token directive = lexer.Take();
  if (directive.is(".decl")) return ParseDeclaration(lexer, block);
  if (directive.is(".type") || directive.is(".symbol_type"))
    return ParseType(lexer, "symbol", block);
  if (directive.is(".number_type")) return ParseType(lexer, "number", block);
  if (const std::optional<InputOutput::Kind> kind = InputOutputNamed(directive.text.substr(1))) {
    return ParseInputOutput(lexer, *kind, block);
  }
  if (directive.is(".init")) {
    REACHDB_ASSIGN(block.instances.emplace_back(), ParseInstance(lexer));
    return {};
  }
  if (directive.is(".limitsize")) return ParseSizeLimit(lexer, block);
  if (directive.is(".functor")) return ParseFunctor(lexer);
  if (directive.is(".plan")) return ParsePlan(lexer);
  if (directive.is(".pragma")) return ParsePragma(lexer);
  if (directive.is(".once")) return {};  // Every file is included once.
  return Unsupported(directive.span, Quoted(directive.text));
}

Error Unsupported(Span span, std::string_view feature, std::string_view hint) {
  return ErrorAt(span, fmt::format("{} is not supported", feature),
                 std::string(hint.empty() ? "docs/souffle.md lists what is" : hint));
}

}  // namespace reachdb::datalog
