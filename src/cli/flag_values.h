#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "reachdb/result.h"

// The kinds of value that flags take. A Taker refers to its target, which must outlive it.
namespace reachdb {

Result<uint64_t> ParseCount(std::string_view text, uint64_t least, uint64_t most);
Result<double> ParseSeconds(std::string_view text);
Result<double> ParseShare(std::string_view text);
// "512", "200M", "1.5GB", "4GiB". Each unit is 1024 of the one before.
Result<uint64_t> ParseByteSize(std::string_view text);
// The position of `text` among `names`.
Result<size_t> ParseChoice(std::string_view text, const std::vector<std::string>& names);
// The two sides of the first '='. `shape` is what a message calls the whole: "NAME=VALUE".
Result<std::pair<std::string, std::string>> ParseAssignment(std::string_view text,
                                                            std::string_view shape);

// Stores what `parse` makes of the text.
template <typename Target, typename Parser>
Taker Take(Target& target, Parser parse) {
  return [&target, parse](const std::string& text) -> Status {
    REACHDB_ASSIGN(target, parse(text));
    return {};
  };
}

// Any text but the empty one.
Taker TakeText(std::string& target);
Taker TakeTexts(std::vector<std::string>& target);

template <typename Target>
Taker TakeSwitch(Target& target, bool value = true) {
  return [&target, value](const std::string&) {
    target = value;
    return Status();
  };
}

template <typename Target>
Taker TakeCount(Target& target, uint64_t least = 0,
                uint64_t most = std::numeric_limits<int64_t>::max()) {
  return Take(target, [=](std::string_view text) { return ParseCount(text, least, most); });
}

// The Taker of one of `names`. It has a type of its own so that completion can find them.
struct Chooser {
  std::vector<std::string> names;
  std::function<void(size_t position)> store;

  Status operator()(const std::string& text) const {
    REACHDB_ASSIGN(const size_t chosen, ParseChoice(text, names));
    store(chosen);
    return {};
  }
};

template <typename Choice, typename Target>
Taker TakeChoice(Target& target, std::vector<std::pair<std::string, Choice>> choices) {
  Chooser chooser;
  for (const auto& choice : choices) chooser.names.push_back(choice.first);
  chooser.store = [&target, choices = std::move(choices)](size_t position) {
    target = choices[position].second;
  };
  return chooser;
}

}  // namespace reachdb
