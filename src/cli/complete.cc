// What a shell's Tab key offers, from the same tables as the help.
#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "formats/output.h"

namespace reachdb {
namespace {

// The last word is the unfinished one, and may be empty. Quotes only keep a word together.
std::vector<std::string> TypedWords(std::string_view line) {
  std::vector<std::string> words(1);
  char quote = 0;
  for (const char byte : line) {
    if (quote == 0 && (byte == ' ' || byte == '\t')) {
      if (!words.back().empty()) words.emplace_back();
      continue;
    }
    if (byte == quote) {
      quote = 0;
    } else if (quote == 0 && (byte == '\'' || byte == '"')) {
      quote = byte;
    }
    words.back() += byte;
  }
  return words;
}

// The option of `command` that is spelt `word` and takes a value, if there is one.
const Flag* OptionWithValue(const Command& command, const std::string& word) {
  const auto found = std::ranges::find_if(command.flags, [&](const Flag& flag) {
    const bool is_named = ("," + flag.names + ",").find("," + word + ",") != std::string::npos;
    return is_named && !IsPositional(flag) && !flag.value.empty();
  });
  return found == command.flags.end() ? nullptr : &*found;
}

// What may follow `begun`: a value of `option` if there is one, else an option or a command.
std::string Offers(const Command& command, bool is_root, const Flag* option,
                   const std::string& begun) {
  std::string lines;
  const auto offer = [&](const std::string& word, const std::string& help) {
    if (word.starts_with(begun)) lines += word + (help.empty() ? "" : "\t" + help) + "\n";
  };
  if (option != nullptr) {
    if (const auto* const chooser = option->take.target<Chooser>()) {
      for (const std::string& name : chooser->names) offer(name, "");
    }
  } else if (begun.starts_with('-')) {
    for (const Flag& flag : command.flags) offer(LongName(flag), flag.help);
    offer("--help", "Show this help");
    if (is_root) offer("--version", "Show the version");
  } else {
    for (const Command& each : command.subcommands) offer(each.name, each.summary);
  }
  return lines;
}

std::string Completions(const Command& root, std::string_view line) {
  const std::vector<std::string> words = TypedWords(line);
  const Command* command = &root;
  const Flag* option = nullptr;  // Whose value comes next.
  for (size_t i = 1; i + 1 < words.size(); ++i) {
    if (words[i] == "--") return "";
    option = option == nullptr ? OptionWithValue(*command, words[i]) : nullptr;
    const auto chosen = std::ranges::find(command->subcommands, words[i], &Command::name);
    if (chosen != command->subcommands.end()) command = &*chosen;
  }
  std::string begun = words.back();
  if (const size_t equals = begun.find('='); option == nullptr && equals != std::string::npos) {
    option = OptionWithValue(*command, begun.substr(0, equals));
    if (option != nullptr) begun.erase(0, equals + 1);
  }

  return Offers(*command, command == &root, option, begun);
}

}  // namespace

Command CompleteCommand(Command (*root)()) {
  const auto line = std::make_shared<std::string>();
  return {.name = "complete",
          .summary = "List the ways to finish a word of a command line, for a shell",
          .examples = {"reachdb complete 'reachdb run --str'"},
          .flags = {{"LINE", "", "The command line up to the cursor", TakeText(*line),
                     Flag::kRequired}},
          .run = [root, line]() -> Status {
            REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
            file.buffer() = Completions(root(), *line);
            return file.Flush();
          }};
}

}  // namespace reachdb
