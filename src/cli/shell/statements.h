#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "reachdb/result.h"

namespace reachdb::shell {

struct Statement {
  enum class Kind : uint8_t {
    kCommand,    // `.load rules.dl`
    kUpdate,     // `+link(a, b)`, `begin`
    kInquiry,    // `why reach(a, b)`
    kDirective,  // `.decl link(a: symbol, b: symbol)`
    kClause,     // A rule or a fact.
    kQuery,      // `?- reach(a, X).`
    kSql,
    kProql,
  };

  Kind kind = Kind::kClause;
  std::string text;
  // As long as `text`, with spaces for comments and `"` for each byte of a string. So whatever is
  // found in it is syntax, and is at the same place in the text.
  std::string code;
  size_t offset = 0;  // Of its first byte, in all the input.
  Place start;

  // The first word, in lower case.
  std::string Verb() const;
  // The stretches of text between those of `separators` that are outside brackets. None is empty.
  std::vector<std::string_view> Split(std::string_view separators, size_t begin = 0,
                                      size_t end = std::string::npos) const;
  // Where `word`, which is in lower case, first stands outside brackets; else the text's size.
  size_t Find(std::string_view word) const;
};

// Gathers lines into statements. Each kind has its own end, which docs/shell.md gives.
class Splitter {
 public:
  enum class Input : uint8_t { kShell, kDatalog, kSql };

  Splitter(std::string name, Input input) : name_(std::move(name)), input_(input) {}

  // Returns the statements that `line` completes.
  std::vector<Statement> Feed(std::string_view line);
  // Ends the statement under way, if any, as it stands.
  std::optional<Statement> Finish();
  bool is_open() const { return open_.has_value() || in_comment_; }

 private:
  // Each takes some bytes from the start of `rest`, and returns how many.
  size_t TakeComment(std::string_view rest);
  size_t TakeQuoted(std::string_view rest);
  size_t TakeCode(std::string_view rest);
  void Keep(std::string_view text, char mask);

  Statement::Kind Classify(std::string_view rest) const;
  bool StartsLineComment(std::string_view rest) const;
  bool EndsBefore(std::string_view rest) const;
  bool EndsWithLine() const;

  std::string name_;
  Input input_;
  size_t lines_ = 0;
  size_t bytes_ = 0;
  std::optional<Statement> open_;
  bool in_comment_ = false;
  char quote_ = 0;
  int parentheses_ = 0;
  int braces_ = 0;  // And square brackets.
};

bool IsNameByte(char byte);
// The name that `text` starts with. It may be empty.
std::string_view LeadingName(std::string_view text);
// Without the white space around it.
std::string_view Stripped(std::string_view text);
// Without a pair of quotes around it.
std::string Unquoted(std::string_view text);

}  // namespace reachdb::shell
