#pragma once

#include <optional>
#include <string>
#include <string_view>

// How TSV and CSV carry text that they cannot hold as it is. Writers and readers share these rules.
namespace reachdb {

// TSV writes as a JSON string the text that would break its field, and so also the text that is
// itself such a string. All other text is untouched.
bool NeedsTsvEscape(std::string_view text);

// The text that TSV would write as `field`, if that is not `field` itself.
std::optional<std::string> UnescapeTsvField(std::string_view field);

// CSV writes an apostrophe before such text. That includes a formula which has one already, so that
// a reader can always take one off.
bool ResemblesFormula(std::string_view text);

}  // namespace reachdb
