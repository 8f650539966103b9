#include "base/lookalikes.h"

#include <array>

namespace reachdb {
namespace {

constexpr auto kLookalikes = std::to_array<Lookalike>({
    {"\u00A0", "a no-break space", "a plain space"},
    {"\u202F", "a narrow no-break space", "a plain space"},
    {"\u2002", "an en space", "a plain space"},
    {"\u2003", "an em space", "a plain space"},
    {"\u2009", "a thin space", "a plain space"},
    {"\u3000", "an ideographic space", "a plain space"},
    {"\u200B", "a zero-width space", "a plain space, or none"},
    {"\uFEFF", "a byte-order mark", "a plain space, or none"},
    {"\u2018", "a curly quote", "straight quotes"},
    {"\u2019", "a curly quote", "straight quotes"},
    {"\u201C", "a curly quote", "straight quotes"},
    {"\u201D", "a curly quote", "straight quotes"},
    {"\u201E", "a curly quote", "straight quotes"},
    {"\u2013", "an en dash", "`-`"},
    {"\u2014", "an em dash", "`-`"},
    {"\u2212", "a typeset minus sign", "`-`"},
    {"\u2260", "a typeset sign", "`!=`"},
    {"\u2264", "a typeset sign", "`<=`"},
    {"\u2265", "a typeset sign", "`>=`"},
});

}  // namespace

std::optional<Lookalike> LeadingLookalike(std::string_view text) {
  if (text.empty() || static_cast<unsigned char>(text[0]) < 0x80) return std::nullopt;
  for (const Lookalike& lookalike : kLookalikes) {
    if (text.starts_with(lookalike.text)) return lookalike;
  }
  return std::nullopt;
}

}  // namespace reachdb
