#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "formats/lines.h"
#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// Reads values written as in JSON, and also bare words, which are numbers or strings by their
// spelling. Updates, JSON files and lists inside fields share it.
class Scanner {
 public:
  // Over one line. `file` and `line` are for errors.
  explicit Scanner(std::string_view text, std::string_view file = {}, size_t line = 0)
      : text_(text), file_(file), line_(line) {}
  // Over a JSON file, where a value may span lines and an object is read as its text.
  explicit Scanner(LineReader& lines) : file_(lines.name()), lines_(&lines) {}

  // These three skip spaces first. A comment runs from `#` or `//` to the end of its line.
  bool AtEnd();
  bool Sees(char symbol) { return !AtEnd() && text_[offset_] == symbol; }
  bool Take(char symbol);

  // The longest run of characters that are not spaces or punctuation. It may be empty.
  std::string_view TakeWord();
  Result<Value> TakeValue() { return TakeValueAt(0); }
  // A string between double or single quotes.
  Result<std::string> TakeString();
  // A name and the colon after it.
  Result<std::string> TakeKey();

  // Calls `take_item` for each item of a list separated by commas, and takes `closer` after it.
  template <typename TakeItem>
  Status TakeItems(char closer, TakeItem take_item) {
    while (!Take(closer)) {
      if (Status taken = take_item(); !taken.ok()) return taken;
      if (!Take(',') && !Sees(closer)) return MissingComma(closer);
    }
    return {};
  }

  size_t offset() const { return offset_; }
  Place PlaceAt(size_t offset, size_t length) const;
  // "expected WHAT, found ..." at the next token, unless it was the file that could not be read.
  Error Expected(std::string_view what, std::string hint = {});
  // Whether the file could be read as far as the scanner has come.
  const Status& status() const { return status_; }

 private:
  bool NextLine();
  Result<Value> TakeValueAt(size_t depth);
  Result<Value> TakeBareValue();
  Result<Value> TakeBranch(size_t depth);
  Result<Value> TakeList(size_t depth);
  Status AppendJson(size_t depth, std::string& out);
  Status TakeEscape(std::string& out);
  Error MissingComma(char closer);
  Error TooDeep() const;

  std::string_view text_;
  std::string_view file_;
  size_t line_ = 0;
  size_t offset_ = 0;
  LineReader* lines_ = nullptr;
  Status status_;
};

}  // namespace reachdb
