#include "formats/terminal_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <utility>

#include "base/text.h"
#include "base/values.h"
#include "formats/encoding.h"

namespace reachdb {
namespace {

// A longer value is printed whole, but does not widen its column for every other row.
constexpr size_t kWidestColumn = 80;

using CharacterRange = std::pair<char32_t, char32_t>;

// Controls, and the marks that reorder or break the text around them.
constexpr std::array<CharacterRange, 5> kUnprintable = {
    {{0, 0x1f}, {0x7f, 0x9f}, {0x200e, 0x200f}, {0x2028, 0x202e}, {0x2066, 0x2069}}};
// Combining accents, joiners and variation selectors.
constexpr std::array<CharacterRange, 4> kWidthless = {
    {{0x300, 0x36f}, {0x200b, 0x200d}, {0x3099, 0x309a}, {0xfe00, 0xfe0f}}};
// East Asian scripts and emoji.
constexpr std::array<CharacterRange, 8> kDoubleWidth = {{{0x1100, 0x115f},
                                                         {0x2e80, 0xa4cf},
                                                         {0xac00, 0xd7a3},
                                                         {0xf900, 0xfaff},
                                                         {0xff00, 0xff60},
                                                         {0xffe0, 0xffe6},
                                                         {0x1f300, 0x1faff},
                                                         {0x20000, 0x3fffd}}};

bool InRanges(char32_t character, std::span<const CharacterRange> ranges) {
  return std::ranges::any_of(ranges, [character](const CharacterRange& range) {
    return range.first <= character && character <= range.second;
  });
}

std::string EscapeFor(char32_t character) {
  if (character == '\t') return "\\t";
  if (character == '\n') return "\\n";
  if (character == '\r') return "\\r";
  return fmt::format("\\u{:04x}", static_cast<uint32_t>(character));
}

struct Shown {
  std::string text;
  size_t width = 0;
};

Shown Show(const Value& value) {
  std::string text = value.is_null() ? "NULL" : ToText(value);
  if (value.is_number()) return {text, text.size()};
  Shown shown;
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t character = TakeCharacter(rest);
    if (InRanges(character, kUnprintable)) {
      const std::string escape = EscapeFor(character);
      shown.text += escape;
      shown.width += escape.size();
      continue;
    }
    AppendUtf8(character, shown.text);
    if (!InRanges(character, kWidthless)) shown.width += InRanges(character, kDoubleWidth) ? 2 : 1;
  }
  return shown;
}

class TerminalTable final : public RowWriter {
 public:
  explicit TerminalTable(OutputFile& output) : output_(output) {}

  void Begin(const Heading& heading) override {
    heading_ = heading;
    layout_.clear();
    for (const std::string& name : heading.columns) layout_.push_back({Show(name).width});
    values_.clear();
    row_count_ = 0;
  }

  void Write(const Row& row) override {
    for (size_t i = 0; i < layout_.size(); ++i) {
      const Value& value = values_.emplace_back(row.at(i));
      layout_[i].width = std::max(layout_[i].width, std::min(Show(value).width, kWidestColumn));
      if (!value.is_number() && !value.is_null()) layout_[i].numeric = false;
    }
    ++row_count_;
  }

  Status End() override {
    std::string& out = output_.buffer();
    if (std::exchange(follows_another_, true)) out += '\n';
    if (heading_.labelled) out += Show(heading_.relation).text + ":\n";
    if (!layout_.empty()) PrintRows();
    out += fmt::format("({})\n", Counted(row_count_, "row"));
    return output_.Flush();
  }

 private:
  struct ColumnLayout {
    size_t width = 0;
    bool numeric = true;  // Numbers align right.
  };

  std::span<const Value> RowAt(size_t index) const {
    return std::span(values_).subspan(index * layout_.size(), layout_.size());
  }

  void PrintRows() {
    PrintLine(Row(heading_.columns.begin(), heading_.columns.end()));
    Row rules;
    for (const ColumnLayout& column : layout_) rules.emplace_back(std::string(column.width, '-'));
    PrintLine(rules);
    std::vector<size_t> order(row_count_);
    std::iota(order.begin(), order.end(), 0);
    if (!heading_.ordered) {
      std::ranges::sort(order, [this](size_t left, size_t right) {
        return std::ranges::lexicographical_compare(RowAt(left), RowAt(right));
      });
    }
    for (const size_t index : order) PrintLine(RowAt(index));
  }

  void PrintLine(std::span<const Value> values) {
    std::string& out = output_.buffer();
    for (size_t i = 0; i < values.size(); ++i) {
      const Shown shown = Show(values[i]);
      const size_t padding = layout_[i].width - std::min(layout_[i].width, shown.width);
      if (layout_[i].numeric) out.append(padding, ' ');
      out += shown.text;
      if (i + 1 < values.size()) out.append(2 + (layout_[i].numeric ? 0 : padding), ' ');
    }
    out += '\n';
    output_.Drain();
  }

  OutputFile& output_;
  Heading heading_;
  std::vector<ColumnLayout> layout_;
  std::vector<Value> values_;  // Row after row.
  size_t row_count_ = 0;
  bool follows_another_ = false;
};

}  // namespace

std::unique_ptr<RowWriter> MakeTerminalTable(OutputFile& output) {
  return std::make_unique<TerminalTable>(output);
}

}  // namespace reachdb
