#include "cli/shell/statements.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <span>
#include <utility>

#include "base/text.h"

namespace reachdb::shell {
namespace {

using Kind = Statement::Kind;

constexpr std::string_view kSpaces = " \t\r\n";

constexpr auto kSqlVerbs = std::to_array<std::string_view>(
    {"select", "with", "values", "table", "create", "drop", "insert", "delete", "update", "alter"});
constexpr auto kUpdateVerbs =
    std::to_array<std::string_view>({"begin", "commit", "rollback", "time"});
constexpr auto kInquiryVerbs =
    std::to_array<std::string_view>({"why", "whatif", "probability", "path"});
constexpr auto kProqlVerbs = std::to_array<std::string_view>({"for", "evaluate", "proql"});
constexpr auto kBareCommands = std::to_array<std::string_view>({"help", "quit", "exit"});
constexpr auto kDatalogDirectives =
    std::to_array<std::string_view>({"decl", "type", "input", "output", "printsize", "include",
                                     "comp", "init", "pragma", "limitsize", "asr"});

bool IsAmong(std::string_view word, std::span<const std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

int DepthStep(char byte) {
  if (byte == '(' || byte == '[' || byte == '{') return 1;
  return byte == ')' || byte == ']' || byte == '}' ? -1 : 0;
}

}  // namespace

bool IsNameByte(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return byte == '_' || code >= 0x80 || std::isalnum(code) != 0;
}

std::string_view LeadingName(std::string_view text) {
  return text.substr(0, std::ranges::find_if_not(text, IsNameByte) - text.begin());
}

std::string_view Stripped(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
  return text.substr(0, text.find_last_not_of(kSpaces) + 1);
}

std::string Unquoted(std::string_view text) {
  const bool is_quoted =
      text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\'');
  return std::string(is_quoted ? text.substr(1, text.size() - 2) : text);
}

std::string Statement::Verb() const {
  return Lowered(LeadingName(std::string_view(code).substr(code.starts_with('.') ? 1 : 0)));
}

std::vector<std::string_view> Statement::Split(std::string_view separators, size_t begin,
                                               size_t end) const {
  std::vector<std::string_view> pieces;
  end = std::min(end, code.size());
  int depth = 0;
  for (size_t at = begin; at <= end; ++at) {
    if (at < end) depth += DepthStep(code[at]);
    if (at < end && (depth > 0 || separators.find(code[at]) == std::string_view::npos)) continue;
    const std::string_view piece = Stripped(std::string_view(code).substr(begin, at - begin));
    if (!piece.empty()) pieces.emplace_back(&text[piece.data() - code.data()], piece.size());
    begin = at + 1;
  }
  return pieces;
}

size_t Statement::Find(std::string_view word) const {
  int depth = 0;
  for (size_t at = 0; at < code.size();) {
    const std::string_view name = LeadingName(std::string_view(code).substr(at));
    if (depth == 0 && Lowered(name) == word) return at;
    depth += DepthStep(code[at]);
    at += std::max<size_t>(name.size(), 1);
  }
  return code.size();
}

std::vector<Statement> Splitter::Feed(std::string_view line) {
  ++lines_;
  std::vector<Statement> complete;
  for (size_t at = 0; at < line.size();) {
    const std::string_view rest = line.substr(at);
    if (const size_t taken = quote_ != 0 ? TakeQuoted(rest) : TakeComment(rest); taken > 0) {
      at += taken;
      continue;
    }
    if (!open_ && (kSpaces.find(rest[0]) != std::string_view::npos || rest[0] == ';')) {
      ++at;
      continue;
    }
    if (!open_) {
      open_ = {.kind = Classify(rest), .offset = bytes_ + at, .start = {name_, lines_, at + 1}};
    }
    at += TakeCode(rest);
    if (EndsBefore(line.substr(at))) complete.push_back(*Finish());
  }
  bytes_ += line.size() + 1;
  if (open_ && open_->kind != Kind::kSql) quote_ = 0;
  if (open_ && EndsWithLine()) complete.push_back(*Finish());
  Keep("\n", '\n');
  return complete;
}

std::optional<Statement> Splitter::Finish() {
  quote_ = 0;
  parentheses_ = braces_ = 0;
  if (open_) {
    open_->code.resize(open_->code.find_last_not_of(kSpaces) + 1);
    open_->text.resize(open_->code.size());
  } else {
    in_comment_ = false;
  }
  return std::exchange(open_, std::nullopt);
}

void Splitter::Keep(std::string_view text, char mask) {
  if (!open_) return;
  open_->text += text;
  open_->code.append(text.size(), mask);
}

size_t Splitter::TakeComment(std::string_view rest) {
  if (open_ && open_->kind == Kind::kCommand) return 0;
  size_t length = 0;
  if (in_comment_ || rest.starts_with("/*")) {
    const size_t end = rest.find("*/", in_comment_ ? 0 : 2);
    in_comment_ = end == std::string_view::npos;
    length = in_comment_ ? rest.size() : end + 2;
  } else if (StartsLineComment(rest)) {
    length = rest.size();
  }
  Keep(rest.substr(0, length), ' ');
  return length;
}

// In NDlog `#link(A, B)` is an atom.
bool Splitter::StartsLineComment(std::string_view rest) const {
  if (open_ && open_->kind == Kind::kSql) return rest.starts_with("--");
  if (rest.starts_with('#')) {
    const std::string_view name = LeadingName(rest.substr(1));
    return name.empty() || (name != "include" && !rest.substr(1 + name.size()).starts_with('('));
  }
  return rest.starts_with("//") || (!open_ && (rest.starts_with("--") || rest.starts_with('%')));
}

size_t Splitter::TakeQuoted(std::string_view rest) {
  const size_t length = rest[0] == '\\' && open_->kind != Kind::kSql && rest.size() > 1 ? 2 : 1;
  if (rest[0] == quote_) quote_ = 0;
  Keep(rest.substr(0, length), '"');
  return length;
}

size_t Splitter::TakeCode(std::string_view rest) {
  const char byte = rest[0];
  const bool is_apostrophe = byte == '\'' && open_->kind != Kind::kSql && !open_->code.empty() &&
                             IsNameByte(open_->code.back());
  if (byte == '"' || (byte == '\'' && !is_apostrophe)) quote_ = byte;
  (byte == '(' || byte == ')' ? parentheses_ : braces_) += DepthStep(byte);
  Keep(rest.substr(0, 1), quote_ != 0 ? '"' : byte);
  return 1;
}

// A word followed by `(` or `:` starts a clause, whatever the word.
Kind Splitter::Classify(std::string_view rest) const {
  if (input_ == Input::kSql) return Kind::kSql;
  if (rest.starts_with("#include")) return Kind::kDirective;
  if (rest.starts_with('.')) {
    const bool is_directive = IsAmong(LeadingName(rest.substr(1)), kDatalogDirectives);
    return is_directive || input_ == Input::kDatalog ? Kind::kDirective : Kind::kCommand;
  }
  if (rest.starts_with("?-")) return Kind::kQuery;
  if (input_ == Input::kDatalog) return Kind::kClause;
  if (rest.starts_with('+') || rest.starts_with('-')) return Kind::kUpdate;
  if (rest.starts_with('(')) return Kind::kSql;
  const std::string word = Lowered(LeadingName(rest));
  const std::string_view after = rest.substr(word.size());
  if (after.starts_with('(') || Stripped(after).starts_with(':')) return Kind::kClause;
  if (IsAmong(word, kSqlVerbs)) return Kind::kSql;
  if (Stripped(after).starts_with('(')) return Kind::kClause;
  if (IsAmong(word, kUpdateVerbs)) return Kind::kUpdate;
  if (IsAmong(word, kInquiryVerbs)) return Kind::kInquiry;
  if (IsAmong(word, kProqlVerbs)) return Kind::kProql;
  return IsAmong(word, kBareCommands) ? Kind::kCommand : Kind::kClause;
}

bool Splitter::EndsBefore(std::string_view rest) const {
  const char last = open_->code.back();
  switch (open_->kind) {
    case Kind::kSql:
    case Kind::kProql:
    case Kind::kUpdate:
      return last == ';';
    case Kind::kClause:
    case Kind::kQuery:
      return last == '.' && braces_ <= 0 &&
             (rest.empty() || kSpaces.find(rest[0]) != std::string_view::npos ||
              rest.starts_with("//") || rest.starts_with("/*"));
    default:
      return false;
  }
}

bool Splitter::EndsWithLine() const {
  const char last = Stripped(open_->code).back();
  const bool is_closed = parentheses_ <= 0 && braces_ <= 0;
  switch (open_->kind) {
    case Kind::kSql:
    case Kind::kClause:
      return false;
    case Kind::kQuery:
      return is_closed && last == ')';
    case Kind::kDirective:
      return is_closed && last != ',' && last != '|' && last != '=';
    case Kind::kProql:
      return is_closed && last != ',' &&
             (last == '}' || (last != '$' && open_->Find("return") < open_->code.size() &&
                              open_->code.rfind('$') > open_->Find("return")));
    default:
      return true;
  }
}

}  // namespace reachdb::shell
