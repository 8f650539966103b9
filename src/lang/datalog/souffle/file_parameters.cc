#include "lang/datalog/souffle/file_parameters.h"

#include <fmt/core.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/datalog/directives.h"

namespace reachdb::datalog {
namespace {

// `0:2` counts from 0, and FileSpec::picked from 1.
bool PickColumns(std::string_view list, FileSpec& file) {
  for (size_t at = 0; at <= list.size();) {
    const std::string_view part = list.substr(at, list.find(':', at) - at);
    const std::optional<Value> column = ParseNumber(part);
    if (!column || !column->is_integer() || column->integer() < 0 || part.size() > 9) return false;
    file.picked.push_back(std::to_string(column->integer() + 1));
    at += part.size() + 1;
  }
  return true;
}

// False if the parameter, or that value of it, is not supported.
bool ApplyParameter(std::string_view key, const std::string& value, InputOutput& directive) {
  FileSpec& file = directive.file;
  const bool is_input = directive.kind == InputOutput::Kind::kInput;
  const bool is_truth = value == "true" || value == "false";
  if (key == "IO") {
    directive.is_sqlite = value == "sqlite";
    if (is_input && value == "stdin") file.name = "/dev/stdin";
    return value == "file" ||
           (is_input ? value == "sqlite" || value == "stdin" : value == "stdout");
  }
  if (key == "columns") return is_input && PickColumns(value, file);
  if (key == "compress") return is_input || value == "false";
  if (key == "filename" || key == "dbname") {
    file.name = value;
  } else if (key == "name") {
    file.table = value;
  } else if (key == "delimiter") {
    file.separator = value;
  } else if (key == "headers" && is_truth) {
    file.header = value == "true";
  } else if (key == "rfc4180" && is_truth) {
    file.quoted = value == "true";
  } else {
    return false;
  }
  return !value.empty();
}

bool LeavesItsFolder(const std::string& name) {
  const std::filesystem::path path = std::filesystem::path(name).lexically_normal();
  return path.is_absolute() || (!path.empty() && *path.begin() == "..");
}

}  // namespace

Status ParseFileParameters(Lexer& lexer, InputOutput& directive) {
  constexpr std::string_view kHint = R"(write `.input link` or `.input link(filename="a.tsv")`)";
  FileSpec& file = directive.file;
  const bool is_input = directive.kind == InputOutput::Kind::kInput;
  if (!lexer.Accept("(") || lexer.Accept(")")) return {};
  do {
    REACHDB_ASSIGN(const Token key, lexer.Expect(Token::Kind::kWord, "a parameter", kHint));
    REACHDB_TRY(lexer.Expect("=", kHint));
    const Token token = lexer.Take();
    const bool is_quoted = token.kind == Token::Kind::kString;
    REACHDB_ASSIGN(const Value value, is_quoted ? lexer.StringValue(token) : Value(token.text));
    if (!ApplyParameter(key.text, value.string(), directive)) {
      return Unsupported(Cover(key.span, token.span),
                         "the parameter " + Quoted(fmt::format("{}={}", key.text, token.text)),
                         is_input ? "remove it, and name the file with `-i RELATION=FILE`"
                                  : "remove it, and use `-D` or `--format`");
    }
    if (!is_input && LeavesItsFolder(file.name)) {
      return Unsupported(token.span, "an output file outside the output folder",
                         "give the folder with `-D`, and a name within it here");
    }
  } while (lexer.Accept(","));
  REACHDB_TRY(lexer.Expect(")", kHint));
  if (file.quoted && file.separator.empty()) file.separator = ",";
  if (!directive.is_sqlite) file.table.clear();
  return {};
}

}  // namespace reachdb::datalog
