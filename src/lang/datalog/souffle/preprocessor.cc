#include "lang/datalog/souffle/preprocessor.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/souffle/conditions.h"

namespace reachdb::datalog {
namespace {

constexpr auto kHashDirectives =
    std::to_array<std::string_view>({"define", "undef", "if", "ifdef", "ifndef", "elif", "else",
                                     "endif", "include", "pragma", "line", "error", "warning"});

std::string LineEndsOf(std::string_view text) {
  std::string ends;
  ends.assign(static_cast<size_t>(std::ranges::count(text, '\n')), '\n');
  return ends;
}

}  // namespace

Result<std::shared_ptr<const Source>> Preprocessor::NextPart(Dialect spelling) {
  const std::string_view text = file_->text;
  const bool has_directives =
      text.find('#') != std::string_view::npos || text.find(".include") != std::string_view::npos;
  if (!has_directives && !macros_->MayApplyTo(text)) {
    at_ = text.size();
    return file_;
  }
  const std::string_view before = text.substr(0, at_);
  part_ = LineEndsOf(before).append(before.size() - (before.rfind('\n') + 1), ' ');
  bool has_include = false;
  for (size_t line = at_; line < text.size() && !has_include; line = LineEnd(line) + 1) {
    const Directive directive = DirectiveAt(line, spelling);
    if (directive.name.empty()) continue;
    REACHDB_TRY(CopyUpTo(directive.whole.begin));
    has_include = directive.name == "include" && is_keeping();
    REACHDB_TRY(has_include ? CopyInclude(directive) : Obey(directive));
  }
  if (!has_include) REACHDB_TRY(CopyUpTo(text.size()));
  if (at_end() && !open_.empty()) return ErrorAt(open_.back().opening, "this has no `#endif`");
  if (part_ == text) return file_;
  return std::make_shared<const Source>(Source{file_->name, std::move(part_)});
}

// Comments and backslashes carry a line on past its end.
size_t Preprocessor::LineEnd(size_t from) const {
  const std::string_view text = file_->text;
  while (from < text.size() && text[from] != '\n') from += FirstPiece(text.substr(from)).size();
  return from;
}

size_t Preprocessor::SkipGaps(size_t from) const {
  const std::string_view text = file_->text;
  while (from < text.size() && text[from] != '\n' && IsGap(FirstPiece(text.substr(from)))) {
    from += FirstPiece(text.substr(from)).size();
  }
  return from;
}

Preprocessor::Directive Preprocessor::DirectiveAt(size_t line, Dialect spelling) const {
  const std::string_view text = file_->text;
  const size_t mark = SkipGaps(line);
  if (mark == text.size() || (text[mark] != '#' && text[mark] != '.')) return {};
  const bool is_loose = spelling == Dialect::kSouffle && text[mark] == '#';
  const size_t word = is_loose ? SkipGaps(mark + 1) : mark + 1;
  const std::string_view name = word == text.size() ? "" : FirstPiece(text.substr(word));
  if (std::ranges::count(kHashDirectives, name) == 0) return {};
  const size_t operand = SkipGaps(word + name.size());
  const bool is_call = text.substr(operand).starts_with('(');
  if (name == "include" ? is_call : text[mark] == '.' || (is_call && !is_loose)) return {};
  const size_t end = LineEnd(operand);
  return {name, {file_.get(), mark, end}, {file_.get(), operand, end}};
}

Status Preprocessor::CopyUpTo(size_t end) {
  const Span span{file_.get(), std::exchange(at_, end), end};
  if (!is_keeping()) {
    part_ += LineEndsOf(TextOf(span));
  } else if (!macros_->MayApplyTo(TextOf(span))) {
    part_ += TextOf(span);
  } else {
    REACHDB_ASSIGN(const std::string expanded, macros_->Expand(span));
    part_ += expanded;
  }
  return {};
}

// Leaves the parser `#include "file"`, however it was written.
Status Preprocessor::CopyInclude(const Directive& directive) {
  const std::string_view operand = TextOf(directive.operand);
  const size_t width = directive.operand.begin - directive.whole.begin;
  std::string word = "#include";
  word.resize(std::max(word.size(), width), ' ');
  part_ += word;
  at_ = directive.operand.begin;
  if (const size_t closer = operand.find('>');
      operand.starts_with('<') && closer != std::string_view::npos) {
    part_ += Value(operand.substr(1, closer - 1)).ToLiteral();
    at_ += closer + 1;
    return {};
  }
  if (operand.empty()) return CopyUpTo(file_->text.size());
  REACHDB_TRY(CopyUpTo(at_ + FirstPiece(operand).size()));
  const size_t next = SkipGaps(at_);
  const std::string_view rest = std::string_view(file_->text).substr(next);
  const bool has_dot = rest.starts_with('.') && (rest.size() == 1 || !IsName(rest.substr(1)));
  if (has_dot) at_ = next + 1;
  return {};
}

Status Preprocessor::Obey(const Directive& directive) {
  const auto [name, whole, operand] = directive;
  part_ += LineEndsOf(TextOf(whole));
  at_ = whole.end;
  if (name.starts_with("if") || name.starts_with("el") || name == "endif") return Branch(directive);
  if (!is_keeping()) return {};
  if (name == "define") return macros_->Define(operand);
  if (name == "undef") {
    REACHDB_ASSIGN(const std::string_view macro, NameAfter(directive));
    macros_->Undefine(macro);
  }
  if (name == "error") return ErrorAt(whole, "the program stops itself with `#error`");
  if (name == "warning") surroundings_->note(ErrorAt(whole, "the program gives a `#warning`"));
  return {};
}

Status Preprocessor::Branch(const Directive& directive) {
  const std::string_view name = directive.name;
  if (name.starts_with("if")) {
    open_.push_back({.opening = directive.whole, .is_settled = !is_keeping()});
  } else if (open_.empty() || (open_.back().has_else && name != "endif")) {
    return ErrorAt(directive.whole, Quoted("#" + std::string(name)) + " has no `#if` to belong to");
  }
  if (name == "endif") {
    open_.pop_back();
    return {};
  }
  Conditional& conditional = open_.back();
  conditional.has_else = name == "else";
  conditional.is_taken = false;
  if (conditional.is_settled) return {};
  REACHDB_ASSIGN(conditional.is_taken, Holds(directive));
  conditional.is_settled = conditional.is_taken;
  return {};
}

Result<bool> Preprocessor::Holds(const Directive& directive) {
  if (directive.name == "else") return true;
  if (!directive.name.ends_with("def")) {
    return ConditionHolds(directive.operand, *macros_, surroundings_->parameters);
  }
  REACHDB_ASSIGN(const std::string_view macro, NameAfter(directive));
  const bool is_defined =
      macros_->IsDefined(macro) || surroundings_->parameters.contains(std::string(macro));
  return is_defined == (directive.name == "ifdef");
}

Result<std::string_view> Preprocessor::NameAfter(const Directive& directive) {
  const std::string_view operand = TextOf(directive.operand);
  if (IsName(operand)) return FirstPiece(operand);
  return ErrorAt(directive.whole, "this needs the name of a macro");
}

}  // namespace reachdb::datalog
