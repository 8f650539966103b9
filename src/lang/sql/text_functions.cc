#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "base/values.h"
#include "lang/sql/functions.h"
#include "rules/functions.h"

namespace reachdb::sql {
namespace {

using functions::CheckArguments;
using functions::CheckValueSize;
constexpr ColumnType kStringArgument = ColumnType::kString;
constexpr ColumnType kWholeArgument = ColumnType::kInteger;

// Empty if `text` is.
std::string_view FirstCharacter(std::string_view text) {
  size_t size = 1;
  while (size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80U) ++size;
  return text.substr(0, size);
}

std::string_view TakeCharacter(std::string_view& text) {
  const std::string_view first = FirstCharacter(text);
  text.remove_prefix(first.size());
  return first;
}

std::string_view FirstCharacters(std::string_view text, int64_t count) {
  std::string_view rest = text;
  for (; count > 0 && !rest.empty(); --count) TakeCharacter(rest);
  return text.substr(0, text.size() - rest.size());
}

std::string_view AfterCharacters(std::string_view text, int64_t count) {
  return text.substr(FirstCharacters(text, count).size());
}

int64_t LengthOf(std::string_view text) { return static_cast<int64_t>(CountCharacters(text)); }

// Cut to where sums cannot overflow, which is still past the end of any text.
int64_t Bounded(const Value& integer) {
  constexpr int64_t kFar = int64_t{1} << 60;
  return std::clamp(integer.integer(), -kFar, kFar);
}

// Only the last `%` is ever retried. Cost: at worst the text times the pattern's longest part.
Result<Value> MatchLike(Arguments arguments) {
  REACHDB_TRY(CheckArguments("like", arguments, {kStringArgument}));
  std::string_view text = arguments[0].string();
  std::string_view pattern = arguments[1].string();
  const std::string_view escape = arguments[2].string();
  if (LengthOf(escape) > 1) return Error{.message = "the ESCAPE of LIKE must be one character"};
  std::optional<std::string_view> retry_pattern;
  std::string_view retry_text;
  while (!text.empty()) {
    std::string_view wanted = TakeCharacter(pattern);
    const bool is_escaped = !escape.empty() && wanted == escape;
    if (is_escaped) wanted = TakeCharacter(pattern);
    if (is_escaped && wanted.empty()) return Error{.message = "a LIKE pattern ends in its escape"};
    if (!is_escaped && wanted == "%") {
      retry_pattern = pattern;
      retry_text = text;
    } else if (TakeCharacter(text) != wanted && (is_escaped || wanted != "_")) {
      if (!retry_pattern) return Truth(false);
      TakeCharacter(retry_text);
      pattern = *retry_pattern;
      text = retry_text;
    }
  }
  return Truth(pattern.empty() ||
               (escape != "%" && pattern.find_first_not_of('%') == pattern.npos));
}

Result<Value> TakeSubstring(Arguments arguments) {
  REACHDB_TRY(CheckArguments("substring", arguments, {kStringArgument, kWholeArgument}));
  const int64_t skipped = Bounded(arguments[1]) - 1;
  const std::string_view rest = AfterCharacters(arguments[0].string(), skipped);
  if (arguments.size() == 2) return Value(rest);
  if (arguments[2].integer() < 0) return Error{.message = "a substring's length is negative"};
  return Value(FirstCharacters(rest, Bounded(arguments[2]) + std::min<int64_t>(skipped, 0)));
}

// A negative count says how many to leave out.
Result<Value> TakeEnd(std::string_view name, Arguments arguments, bool left) {
  REACHDB_TRY(CheckArguments(name, arguments, {kStringArgument, kWholeArgument}));
  const std::string_view text = arguments[0].string();
  const int64_t length = LengthOf(text);
  const int64_t count = Bounded(arguments[1]) + (arguments[1].integer() < 0 ? length : 0);
  return Value(left ? FirstCharacters(text, count) : AfterCharacters(text, length - count));
}

std::vector<std::string_view> CharactersOf(std::string_view text) {
  std::vector<std::string_view> characters;
  while (!text.empty()) characters.push_back(TakeCharacter(text));
  return characters;
}

Result<Value> TrimEnds(Arguments arguments, bool left, bool right) {
  REACHDB_TRY(CheckArguments("trim", arguments, {kStringArgument}));
  std::string_view text = arguments[0].string();
  std::vector<std::string_view> unwanted = {" "};
  if (arguments.size() > 1) unwanted = CharactersOf(arguments[1].string());
  std::ranges::sort(unwanted);
  while (left && std::ranges::binary_search(unwanted, FirstCharacter(text))) TakeCharacter(text);
  while (right && !text.empty()) {
    const size_t last = CharacterStart(text, text.size() - 1);
    if (!std::ranges::binary_search(unwanted, text.substr(last))) break;
    text = text.substr(0, last);
  }
  return Value(text);
}

Result<std::string> Repeated(std::string_view name, std::string_view text, int64_t times) {
  if (text.empty() || times <= 0) return std::string();
  REACHDB_TRY(CheckValueSize(name, std::min<size_t>(times, kMaxValueBytes + 1) * text.size()));
  std::string repeated;
  for (; times > 0; --times) repeated += text;
  return repeated;
}

Result<Value> RepeatText(Arguments arguments) {
  REACHDB_TRY(CheckArguments("repeat", arguments, {kStringArgument, kWholeArgument}));
  REACHDB_ASSIGN(std::string text,
                 Repeated("repeat", arguments[0].string(), arguments[1].integer()));
  return Value(std::move(text));
}

Result<Value> PadText(std::string_view name, Arguments arguments, bool left) {
  REACHDB_TRY(CheckArguments(name, arguments, {kStringArgument, kWholeArgument, kStringArgument}));
  const std::string text(FirstCharacters(arguments[0].string(), arguments[1].integer()));
  const std::string fill = arguments.size() > 2 ? arguments[2].string() : " ";
  const int64_t missing = Bounded(arguments[1]) - LengthOf(text);
  const int64_t times = (missing / std::max<int64_t>(LengthOf(fill), 1)) + 1;
  REACHDB_ASSIGN(std::string padding, Repeated(name, fill, times));
  padding.resize(FirstCharacters(padding, missing).size());
  return Value(left ? padding + text : text + padding);
}

Result<Value> ReverseText(Arguments arguments) {
  REACHDB_TRY(CheckArguments("reverse", arguments, {kStringArgument}));
  std::string reversed;
  std::vector<std::string_view> characters = CharactersOf(arguments[0].string());
  std::ranges::reverse(characters);
  for (const std::string_view character : characters) reversed += character;
  return Value(std::move(reversed));
}

Row PartsOf(std::string_view text, std::string_view separator) {
  Row parts;
  for (bool more = !text.empty(); more;) {
    const size_t end = separator.empty() ? std::string_view::npos : text.find(separator);
    parts.emplace_back(text.substr(0, end));
    more = end != std::string_view::npos;
    if (more) text.remove_prefix(end + separator.size());
  }
  return parts;
}

Result<Value> SplitText(Arguments arguments) {
  REACHDB_TRY(CheckArguments("string_to_array", arguments, {kStringArgument}));
  return Value(PartsOf(arguments[0].string(), arguments[1].string()));
}

Result<Value> TakePart(Arguments arguments) {
  REACHDB_TRY(
      CheckArguments("split_part", arguments, {kStringArgument, kStringArgument, kWholeArgument}));
  const int64_t position = arguments[2].integer();
  if (position == 0) return Error{.message = "the position of `split_part` is 0; it counts from 1"};
  const Row parts = PartsOf(arguments[0].string(), arguments[1].string());
  const int64_t index = position > 0 ? position - 1 : std::ssize(parts) + position;
  return index >= 0 && index < std::ssize(parts) ? parts[index] : Value("");
}

Result<Value> JoinElementTexts(Arguments arguments) {
  REACHDB_TRY(CheckArguments("array_to_string", arguments, {ColumnType::kList, kStringArgument}));
  std::string joined;
  std::string_view separator;
  for (const Value& element : arguments[0].list()) {
    if (element.is_null()) continue;
    joined += separator;
    AppendText(element, joined);
    separator = arguments[1].string();
    REACHDB_TRY(CheckValueSize("array_to_string", joined.size()));
  }
  return Value(std::move(joined));
}

}  // namespace

const Function kLike{"like", MatchLike};
const Function kSubstring{"substring", TakeSubstring};
const Function kLeft{"left", [](Arguments a) { return TakeEnd("left", a, true); }};
const Function kRight{"right", [](Arguments a) { return TakeEnd("right", a, false); }};
const Function kTrim{"btrim", [](Arguments a) { return TrimEnds(a, true, true); }};
const Function kTrimLeft{"ltrim", [](Arguments a) { return TrimEnds(a, true, false); }};
const Function kTrimRight{"rtrim", [](Arguments a) { return TrimEnds(a, false, true); }};
const Function kPadLeft{"lpad", [](Arguments a) { return PadText("lpad", a, true); }};
const Function kPadRight{"rpad", [](Arguments a) { return PadText("rpad", a, false); }};
const Function kRepeat{"repeat", RepeatText};
const Function kReverse{"reverse", ReverseText};
const Function kSplitPart{"split_part", TakePart};
const Function kSplit{"string_to_array", SplitText};
const Function kJoinTexts{"array_to_string", JoinElementTexts};

}  // namespace reachdb::sql
