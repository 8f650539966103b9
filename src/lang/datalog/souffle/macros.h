#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "reachdb/result.h"

// Macros, as C's preprocessor has them.
namespace reachdb::datalog {

// The first word, string, comment, run of blanks, line end or sign of `text`, which is not empty.
std::string_view FirstPiece(std::string_view text);
// Whether a piece is blank, a comment, or a line end.
bool IsGap(std::string_view piece);
bool IsName(std::string_view piece);

class Macros {
 public:
  Macros();

  // `line` is what follows `#define`. Its source must outlive this.
  Status Define(Span line);
  void Undefine(std::string_view name) { macros_.erase(name); }
  bool IsDefined(std::string_view name) const { return macros_.contains(name); }
  // Whether Expand could change `text`.
  bool MayApplyTo(std::string_view text) const;

  // The text with its macros replaced, and as many lines as before. In a condition, the operand of
  // `defined` is left alone.
  Result<std::string> Expand(Span text, bool is_condition = false);

 private:
  struct Macro;

  struct Piece {
    std::string_view text;
    bool is_in_place = false;  // It is of the text being expanded, and not of a definition.
    bool is_final = false;     // It named a macro within that macro's own expansion.
    Macro* ends = nullptr;     // If set, it has no text, and marks where an expansion ends.
  };
  using Pieces = std::vector<Piece>;

  struct Macro {
    bool takes_arguments = false;
    bool is_variadic = false;  // Its last parameter takes all the remaining arguments.
    bool is_active = false;
    std::vector<std::string_view> parameters;
    Pieces body;
  };

  // Each takes from the back of `pending`.
  static Status TakeParameters(Pieces& pending, Macro& macro, Span line);
  Result<std::vector<Pieces>> TakeArguments(const Macro& macro, Pieces& pending, size_t& lines);

  Result<Pieces> Rescan(Pieces pending, size_t depth);
  Status Invoke(Macro& macro, Pieces& pending, size_t depth);
  Result<Pieces> Instantiate(const Macro& macro, std::span<const Pieces> arguments, size_t depth);
  Piece Builtin(Piece word);
  Piece Stringified(const Pieces& argument);
  Piece Made(std::string text) { return {made_.emplace_back(std::move(text))}; }

  std::map<std::string_view, Macro> macros_;
  size_t predefined_ = 0;
  size_t produced_bytes_ = 0;     // By all expansions so far.
  std::deque<std::string> made_;  // Backs the pieces that are in no source.
  Span place_;                    // The latest word of the text being expanded.
};

}  // namespace reachdb::datalog
