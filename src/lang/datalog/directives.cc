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
#include "lang/datalog/support_views.h"

namespace reachdb::datalog {
namespace {

// They choose how Soufflé stores or evaluates a relation, and never change its rows.
constexpr auto kHintQualifiers = std::to_array<std::string_view>(
    {"btree", "btree_delete", "brie", "inline", "no_inline", "magic", "no_magic", "overridable"});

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
    REACHDB_ASSIGN(names.emplace_back(), lexer.Expect(Token::Kind::kWord, what, hint));
    const Token after = lexer.PeekSecond();
    if (lexer.peek().is(".") && after.is_word() && after.span.begin == names.back().span.end + 1) {
      return Unsupported(names.back().span, "a qualified name", "join its parts with `_`");
    }
  } while (lexer.Accept(separator));
  return names;
}

Result<std::vector<Declaration::Attribute>> ParseAttributes(Lexer& lexer, std::string_view hint) {
  std::vector<Declaration::Attribute> attributes;
  REACHDB_TRY(lexer.Expect("(", hint));
  if (lexer.Accept(")")) return attributes;
  do {
    if (attributes.size() == kMaxArity) {
      return ErrorAt(lexer.peek().span,
                     fmt::format("this column is past the limit of {}", kMaxArity),
                     "split the relation into several that share a key");
    }
    Declaration::Attribute& attribute = attributes.emplace_back();
    REACHDB_ASSIGN(attribute.name, lexer.Expect(Token::Kind::kWord, "a column's name", hint));
    REACHDB_TRY(lexer.Expect(":", hint));
    REACHDB_ASSIGN(attribute.type, lexer.Expect(Token::Kind::kWord, "a type", hint));
  } while (lexer.Accept(","));
  REACHDB_TRY(lexer.Expect(")", hint));
  return attributes;
}

// A word here that is no qualifier starts the next statement.
Status ParseQualifiers(Lexer& lexer, const std::vector<Token>& relations, Syntax& syntax) {
  for (; lexer.peek().is_word(); lexer.Take()) {
    const Token word = lexer.peek();
    const Token after = lexer.PeekSecond();
    if (after.is("(") || after.is(":")) break;
    if (word.is("choice")) return Unsupported(word.span, "`choice-domain`");
    if (word.is("eqrel")) {
      return Unsupported(word.span, "`eqrel`", "write the rules for symmetry and transitivity");
    }
    if (const std::optional<InputOutput::Kind> kind = InputOutputNamed(word.text)) {
      for (const Token& relation : relations) syntax.input_outputs.push_back({*kind, relation});
    } else if (std::ranges::count(kHintQualifiers, word.text) == 0) {
      if (after.kind == Token::Kind::kSymbol) break;
      return ErrorAt(word.span, "unknown qualifier " + Quoted(word.text),
                     SuggestSimilar(word.text, std::vector<std::string>(kHintQualifiers.begin(),
                                                                        kHintQualifiers.end())));
    }
  }
  return {};
}

Status ParseDeclaration(Lexer& lexer, Syntax& syntax) {
  constexpr std::string_view kHint = "declare a relation as `.decl link(from: number, to: number)`";
  REACHDB_ASSIGN(const auto names, ParseNames(lexer, ",", "the name of a relation", kHint));
  REACHDB_ASSIGN(const auto attributes, ParseAttributes(lexer, kHint));
  for (const Token& name : names) syntax.declarations.push_back({name, attributes});
  return ParseQualifiers(lexer, names, syntax);
}

// With nothing after its name, a type is the old way to declare a subtype of `primitive`.
Status ParseType(Lexer& lexer, std::string_view primitive, Syntax& syntax) {
  constexpr std::string_view kHint = "declare a type as `.type Node <: symbol`";
  REACHDB_ASSIGN(const Token name, lexer.Expect(Token::Kind::kWord, "the name of a type", kHint));
  std::vector<Token> bases = {{Token::Kind::kWord, primitive, name.span}};
  if (lexer.Accept("<:") || lexer.Accept("=")) {
    if (lexer.peek().is("[")) {
      return Unsupported(name.span, "a record type", "give each field a column of its own");
    }
    REACHDB_ASSIGN(bases, ParseNames(lexer, "|", "a type", kHint));
    if (lexer.peek().is("{")) {
      return Unsupported(name.span, "an algebraic data type", "give each branch a relation");
    }
  }
  syntax.types.push_back({name, std::move(bases)});
  return {};
}

// False if the parameter is not supported. An output takes only those that change nothing.
bool ApplyParameter(std::string_view key, const std::string& value, bool is_input, FileSpec& file) {
  if (key == "IO") return value == "file" || (!is_input && value == "stdout");
  if (!is_input) return key == "delimiter" && value == "\t";
  if (key == "filename") {
    file.name = value;
  } else if (key == "delimiter") {
    file.separator = value;
  } else if (key == "headers" && (value == "true" || value == "false")) {
    file.header = value == "true";
  } else {
    return false;
  }
  return !value.empty();
}

Result<FileSpec> ParseParameters(Lexer& lexer, bool is_input) {
  constexpr std::string_view kHint = R"(write `.input link` or `.input link(filename="a.tsv")`)";
  FileSpec file;
  if (!lexer.Accept("(") || lexer.Accept(")")) return file;
  do {
    REACHDB_ASSIGN(const Token key, lexer.Expect(Token::Kind::kWord, "a parameter", kHint));
    REACHDB_TRY(lexer.Expect("=", kHint));
    const Token token = lexer.Take();
    const bool is_quoted = token.kind == Token::Kind::kString;
    REACHDB_ASSIGN(const Value value, is_quoted ? StringValue(token) : Value(token.text));
    if (ApplyParameter(key.text, value.string(), is_input, file)) continue;
    return Unsupported(Cover(key.span, token.span),
                       "the parameter " + Quoted(fmt::format("{}={}", key.text, token.text)),
                       is_input ? "remove it, and name the file with `-i RELATION=FILE`"
                                : "remove it, and use `-D` or `--format`");
  } while (lexer.Accept(","));
  REACHDB_TRY(lexer.Expect(")", kHint));
  return file;
}

Status ParseInputOutput(Lexer& lexer, InputOutput::Kind kind, Syntax& syntax) {
  REACHDB_ASSIGN(const auto names, ParseNames(lexer, ",", "the name of a relation",
                                              "name relations as in `.output reach, cost`"));
  REACHDB_ASSIGN(const FileSpec file, ParseParameters(lexer, kind == InputOutput::Kind::kInput));
  for (const Token& name : names) syntax.input_outputs.push_back({kind, name, file});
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
  const bool is_hint = key.text.starts_with(R"("magic-transform)") || key.is(R"("legacy")") ||
                       key.is(R"("suppress-warnings")");
  if (is_hint) return {};
  return Unsupported(key.span, "the pragma " + Quoted(key.text), "remove it");
}

}  // namespace

Status ParseDirective(Lexer& lexer, Syntax& syntax) {
  const Token directive = lexer.Take();
  if (directive.is(".decl")) return ParseDeclaration(lexer, syntax);
  if (directive.is(".type") || directive.is(".symbol_type")) {
    return ParseType(lexer, "symbol", syntax);
  }
  if (directive.is(".number_type")) return ParseType(lexer, "number", syntax);
  if (const std::optional<InputOutput::Kind> kind = InputOutputNamed(directive.text.substr(1))) {
    return ParseInputOutput(lexer, *kind, syntax);
  }
  if (directive.is(".asr")) return ParseSupportPath(lexer, syntax);
  if (directive.is(".plan")) return ParsePlan(lexer);
  if (directive.is(".pragma")) return ParsePragma(lexer);
  if (directive.is(".once")) return {};  // Every file is included once.
  const bool of_components =
      directive.is(".comp") || directive.is(".init") || directive.is(".override");
  return Unsupported(directive.span, Quoted(directive.text),
                     of_components ? "write the component's relations and rules out" : "");
}

Error Unsupported(Span span, std::string_view feature, std::string_view hint) {
  return ErrorAt(span, fmt::format("{} is not supported", feature),
                 std::string(hint.empty() ? "docs/datalog.md lists what is" : hint));
}

}  // namespace reachdb::datalog
