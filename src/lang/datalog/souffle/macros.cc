#include "lang/datalog/souffle/macros.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <iterator>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/lexer.h"
#include "reachdb/value.h"

namespace reachdb::datalog {
namespace {

// Each piece that a macro gives counts as its text and this much more, so that empty ones count.
constexpr size_t kBytesPerPiece = 32;
constexpr std::string_view kDefineHint = "write `#define SIZE 8` or `#define TWICE(x) (2 * (x))`";

bool Holds(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

bool IsNameByte(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return std::isalnum(code) != 0 || byte == '_' || code >= 0x80;
}

size_t QuotedLength(std::string_view text) {
  for (size_t at = 1; at < text.size() && text[at] != '\n'; ++at) {
    if (text[at] == text[0]) return at + 1;
    if (text[at] == '\\') ++at;
  }
  return 1;
}

size_t PieceLength(std::string_view text) {
  if (IsNameByte(text[0])) return std::ranges::find_if_not(text, IsNameByte) - text.begin();
  if (text[0] == '"' || text[0] == '\'') return QuotedLength(text);
  if (text.starts_with("//")) return text.find('\n');
  if (text.starts_with("/*")) return std::min(text.find("*/", 2), text.size()) + 2;
  for (const std::string_view sign : {"\\\n", "\\\r\n", "##", "..."}) {
    if (text.starts_with(sign)) return sign.size();
  }
  return std::max<size_t>(text.find_first_not_of(" \t\r"), 1);
}

template <typename Pieces>
void DropGapsAtBack(Pieces& pieces) {
  while (!pieces.empty() && IsGap(pieces.back().text)) pieces.pop_back();
}

template <typename Pieces>
void TrimGaps(Pieces& pieces) {
  DropGapsAtBack(pieces);
  const auto first = std::ranges::find_if(pieces, [](auto& piece) { return !IsGap(piece.text); });
  pieces.erase(pieces.begin(), first);
}

}  // namespace

std::string_view FirstPiece(std::string_view text) { return text.substr(0, PieceLength(text)); }

bool IsGap(std::string_view piece) {
  return piece.empty() || std::isspace(static_cast<unsigned char>(piece[0])) != 0 ||
         piece.starts_with("//") || piece.starts_with("/*") ||
         (piece[0] == '\\' && piece.size() > 1);
}

bool IsName(std::string_view piece) {
  return !piece.empty() && IsNameByte(piece[0]) && (piece[0] < '0' || piece[0] > '9');
}

Macros::Macros() {
  macros_["RAM_DOMAIN_SIZE"].body = {{"64"}};
  predefined_ = macros_.size();
}

bool Macros::MayApplyTo(std::string_view text) const {
  return macros_.size() > predefined_ ||
         std::ranges::any_of(macros_,
                             [&](const auto& entry) { return Holds(text, entry.first); }) ||
         Holds(text, "__LINE__") || Holds(text, "__FILE__");
}

Status Macros::Define(Span line) {
  Pieces pending;
  for (std::string_view rest = TextOf(line); !rest.empty();) {
    const std::string_view piece = FirstPiece(rest);
    rest.remove_prefix(piece.size());
    // A line that is continued is joined to the next with nothing between.
    if (piece[0] != '\\' || piece.size() == 1) pending.push_back({IsGap(piece) ? " " : piece});
  }
  std::ranges::reverse(pending);
  DropGapsAtBack(pending);
  if (pending.empty() || !IsName(pending.back().text)) {
    return ErrorAt(line, "`#define` needs the name of a macro", std::string(kDefineHint));
  }
  const std::string_view name = pending.back().text;
  pending.pop_back();
  Macro macro{.takes_arguments = !pending.empty() && pending.back().text == "("};
  if (macro.takes_arguments) REACHDB_TRY(TakeParameters(pending, macro, line));
  macro.body.assign(pending.rbegin(), pending.rend());
  TrimGaps(macro.body);
  macros_[name] = std::move(macro);
  return {};
}

Status Macros::TakeParameters(Pieces& pending, Macro& macro, Span line) {
  const auto take = [&] {
    DropGapsAtBack(pending);
    if (pending.empty()) return std::string_view();
    const std::string_view piece = pending.back().text;
    pending.pop_back();
    return piece;
  };
  take();
  std::string_view next = take();
  if (next == ")") return {};
  while (IsName(next) || next == "...") {
    macro.is_variadic = next == "...";
    macro.parameters.push_back(macro.is_variadic ? "__VA_ARGS__" : next);
    next = take();
    if (next == ")") return {};
    if (next != "," || macro.is_variadic) break;
    next = take();
  }
  return ErrorAt(line, "the parameters of this macro are not a list of names",
                 std::string(kDefineHint));
}

Result<std::string> Macros::Expand(Span text, bool is_condition) {
  Pieces pieces;
  bool is_operand = false;
  for (std::string_view rest = TextOf(text); !rest.empty();) {
    const std::string_view piece = FirstPiece(rest);
    rest.remove_prefix(piece.size());
    const bool continues_line = piece[0] == '\\' && piece.size() > 1;
    pieces.push_back({continues_line ? piece.substr(1) : piece, true, is_operand});
    if (IsName(piece)) is_operand = is_condition && piece == "defined";
  }
  place_ = text;
  REACHDB_ASSIGN(pieces, Rescan(std::move(pieces), 0));
  std::string expanded;
  for (const Piece& piece : pieces) expanded += piece.text;
  made_.clear();
  return expanded;
}

Result<Macros::Pieces> Macros::Rescan(Pieces pending, size_t depth) {
  if (depth == kMaxNesting) {
    return ErrorAt(place_, fmt::format("macros are nested past the limit of {}", kMaxNesting));
  }
  std::ranges::reverse(pending);
  Pieces done;
  while (!pending.empty()) {
    Piece piece = pending.back();
    pending.pop_back();
    if (piece.ends != nullptr) piece.ends->is_active = false;
    if (!IsName(piece.text) || piece.is_final) {
      if (piece.ends == nullptr) done.push_back(piece);
      continue;
    }
    if (std::exchange(piece.is_in_place, false)) {
      const auto begin = static_cast<size_t>(piece.text.data() - place_.source->text.data());
      place_ = {place_.source, begin, begin + piece.text.size()};
    }
    const auto found = macros_.find(piece.text);
    Macro* const macro = found == macros_.end() ? nullptr : &found->second;
    piece.is_final = macro != nullptr && macro->is_active;
    const auto next = std::find_if(pending.rbegin(), pending.rend(),
                                   [](const Piece& later) { return !IsGap(later.text); });
    const bool is_called = next != pending.rend() && next->text == "(";
    if (macro == nullptr || piece.is_final || (macro->takes_arguments && !is_called)) {
      done.push_back(Builtin(piece));
    } else {
      REACHDB_TRY(Invoke(*macro, pending, depth));
    }
  }
  return done;
}

Macros::Piece Macros::Builtin(Piece word) {
  if (word.text == "__LINE__") return Made(std::to_string(Locate(place_).line));
  return word.text == "__FILE__" ? Made(Value(place_.source->name).ToLiteral()) : word;
}

// The line ends among the arguments come after the expansion, so that later lines keep their
// places.
Status Macros::Invoke(Macro& macro, Pieces& pending, size_t depth) {
  size_t lines = 0;
  std::vector<Pieces> arguments;
  if (macro.takes_arguments) {
    REACHDB_ASSIGN(arguments, TakeArguments(macro, pending, lines));
  }
  REACHDB_ASSIGN(const Pieces body, Instantiate(macro, arguments, depth));
  pending.insert(pending.end(), lines, {"\n"});
  pending.push_back({.ends = &macro});
  pending.insert(pending.end(), body.rbegin(), body.rend());
  macro.is_active = true;
  return {};
}

Result<std::vector<Macros::Pieces>> Macros::TakeArguments(const Macro& macro, Pieces& pending,
                                                          size_t& lines) {
  const size_t wanted = macro.parameters.size();
  std::vector<Pieces> arguments(1);
  for (size_t open = 0;; pending.pop_back()) {
    if (pending.empty()) return ErrorAt(place_, "the arguments of this macro have no closing `)`");
    const Piece piece = pending.back();
    if (piece.ends != nullptr) piece.ends->is_active = false;
    lines += static_cast<size_t>(std::ranges::count(piece.text, '\n'));
    if (piece.text == ")" && --open == 0) break;
    if (piece.text == "," && open == 1 && !(macro.is_variadic && arguments.size() == wanted)) {
      arguments.emplace_back();
    } else if (open > 0 && piece.ends == nullptr) {
      arguments.back().push_back(IsGap(piece.text) ? Piece{" "} : piece);
    }
    if (piece.text == "(") ++open;
  }
  pending.pop_back();
  std::ranges::for_each(arguments, TrimGaps<Pieces>);
  if (wanted == 0 && arguments.size() == 1 && arguments[0].empty()) arguments.clear();
  if (macro.is_variadic && arguments.size() + 1 == wanted) arguments.emplace_back();
  if (arguments.size() == wanted) return arguments;
  return ErrorAt(place_,
                 fmt::format("a macro here takes {}, but is given {}", Counted(wanted, "argument"),
                             arguments.size()),
                 "only parentheses keep a comma inside an argument");
}

// An argument is expanded first, unless it is an operand of `#` or `##`.
Result<Macros::Pieces> Macros::Instantiate(const Macro& macro, std::span<const Pieces> arguments,
                                           size_t depth) {
  const auto argument_for = [&](const Piece& piece) -> const Pieces* {
    const auto found = std::ranges::find(macro.parameters, piece.text);
    return found == macro.parameters.end() ? nullptr : &arguments[found - macro.parameters.begin()];
  };
  const auto after = [&](Pieces::const_iterator at) {
    return std::find_if(at + 1, macro.body.end(), [](auto& piece) { return !IsGap(piece.text); });
  };
  Pieces result;
  for (auto at = macro.body.begin(); at != macro.body.end(); ++at) {
    const bool pastes = at->text == "##" && after(at) != macro.body.end() && !result.empty();
    if (pastes) at = after(at);
    const auto next = after(at);
    const bool is_pasted_to = next != macro.body.end() && next->text == "##";
    const Pieces* const argument = argument_for(*at);
    Pieces part = argument == nullptr ? Pieces{*at} : *argument;
    if (at->text == "#" && next != macro.body.end() && argument_for(*next) != nullptr) {
      at = next;
      part = {Stringified(*argument_for(*at))};
    } else if (argument != nullptr && !pastes && !is_pasted_to) {
      REACHDB_ASSIGN(part, Rescan(std::move(part), depth + 1));
    } else if (is_pasted_to) {
      at = std::prev(next);
    }
    if (part.empty()) part.emplace_back();
    if (pastes) {
      part.front() = Made(fmt::format("{}{}", result.back().text, part.front().text));
      result.pop_back();
    }
    for (const Piece& piece : part) produced_bytes_ += piece.text.size() + kBytesPerPiece;
    if (produced_bytes_ > kMaxProgramBytes) {
      return ErrorAt(place_,
                     fmt::format("macros make the program longer than the limit of {} bytes",
                                 kMaxProgramBytes));
    }
    result.insert(result.end(), part.begin(), part.end());
  }
  return result;
}

Macros::Piece Macros::Stringified(const Pieces& argument) {
  std::string text;
  for (const Piece& piece : argument) {
    if (piece.text != " " || !text.ends_with(' ')) text += piece.text;
  }
  return Made(Value(std::move(text)).ToLiteral());
}

}  // namespace reachdb::datalog
