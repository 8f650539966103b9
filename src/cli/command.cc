#include "cli/command.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdio>
#include <span>

#include "base/check.h"
#include "base/memory.h"
#include "base/text.h"
#include "cli/terminal.h"
#include "reachdb/database.h"

namespace reachdb {
namespace {

constexpr int kFailed = 1;
constexpr int kBadCommandLine = 2;
constexpr int kPartial = 3;
constexpr size_t kHelpColumn = 32;

// Shows each option with the name of its value and nothing else.
class HelpFormatter : public CLI::Formatter {
 public:
  HelpFormatter() {
    column_width(kHelpColumn);
    label("SUBCOMMAND", "COMMAND");
    label("Positionals", "Arguments");
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_type_name().empty() ? "" : " " + option->get_type_name();
  }
};

void Declare(const Flag& flag, CLI::App& app) {
  if (flag.value.empty() && !IsPositional(flag)) {
    app.add_flag(flag.names, flag.help)->disable_flag_override();
    return;
  }
  CLI::Option* option = app.add_option(flag.names, CLI::callback_t(), flag.help);
  option->type_name(flag.value)->required(flag.use == Flag::kRequired);
  if (!flag.group.empty()) option->group(flag.group);
  option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  if (IsPositional(flag) && flag.use == Flag::kRepeated)
    option->expected(1, -1)->allow_extra_args();
}

// Declaring options is slow, so a subcommand gets its own only if one of the `arguments` names it.
void Declare(const Command& command, std::span<const char* const> arguments, CLI::App& app) {
  app.allow_extras();
  app.require_subcommand(0, 1);
  std::string footer = command.examples.empty() ? "" : "Examples:";
  for (const std::string& example : command.examples) footer += "\n  " + example;
  app.footer(footer);
  for (const Flag& flag : command.flags) Declare(flag, app);
  for (const Command& each : command.subcommands) {
    CLI::App& below = *app.add_subcommand(each.name, each.summary)->group("Commands");
    if (std::count(arguments.begin(), arguments.end(), each.name) > 0)
      Declare(each, arguments, below);
  }
}

// A command, and what the parser found for it.
struct Choice {
  const Command* command;
  const CLI::App* parsed;
  std::string spelling;  // "reachdb generate".
};

// The deepest command that the arguments name, or the first one with words that it does not know.
Choice Choose(const Command& root, const CLI::App& app) {
  Choice choice{&root, &app, root.name};
  while (choice.parsed->remaining_size() == 0 && !choice.parsed->get_subcommands().empty()) {
    choice.parsed = choice.parsed->get_subcommands().front();
    const std::string& name = choice.parsed->get_name();
    choice.command = &*std::ranges::find(choice.command->subcommands, name, &Command::name);
    choice.spelling += " " + name;
  }
  return choice;
}

std::string Help(const Choice& choice) {
  return HelpFormatter().make_help(choice.parsed, choice.spelling, CLI::AppFormatMode::Normal);
}

Status RefuseUnknownWords(const Choice& choice) {
  for (const std::string& word : choice.parsed->remaining()) {
    if (word == "--") continue;
    std::vector<std::string> known;
    for (const Flag& flag : choice.command->flags) known.push_back(LongName(flag));
    for (const Command& each : choice.command->subcommands) known.push_back(each.name);
    const char* what = choice.command->run ? "unexpected argument" : "unknown command";
    if (word.starts_with('-')) what = "unknown option";
    return Error{fmt::format("{} {}", what, Quoted(word)),
                 SuggestSimilar(word.substr(0, word.find('=')), known)};
  }
  return {};
}

Status TakeFlags(const Choice& choice) {
  REACHDB_TRY(RefuseUnknownWords(choice));
  for (const Flag& flag : choice.command->flags) {
    const std::vector<std::string>& texts = choice.parsed->get_option(LongName(flag))->results();
    if (texts.size() > 1 && flag.use != Flag::kRepeated) {
      return Error{LongName(flag) + " can be given only once"};
    }
    for (const std::string& text : texts) {
      const Status taken = flag.take(text);
      if (taken.ok()) continue;
      return Error{LongName(flag) + ": " + taken.error().message, taken.error().hint};
    }
  }
  for (const Flag& flag : choice.command->flags) {
    if (flag.check) REACHDB_TRY(flag.check());
  }
  return choice.command->check ? choice.command->check() : Status();
}

// The parser says "--format: 1 required NAME missing".
std::string Reworded(const std::string& message) {
  if (!message.ends_with(" missing")) return message;
  return message.substr(0, message.find(':')) + " needs a value";
}

int Refuse(Error error, const Choice& choice) {
  if (error.hint.empty()) error.hint = fmt::format("see `{} --help`", choice.spelling);
  Report(error, "error");
  return kBadCommandLine;
}

int Finish(const Status& status) {
  if (status.ok()) return 0;
  Report(status.error(), "error");
  return status.error().message == PartialAnswer().message ? kPartial : kFailed;
}

Status Print(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) != EOF && std::fflush(stdout) == 0) return {};
  return Error{"cannot write to standard output"};
}

}  // namespace

Error PartialAnswer() {
  return {"the answer is partial: nodes were lost, and it rests only on the facts that others held",
          "with `--replicas 2`, the loss of a node loses nothing"};
}

int Dispatch(const Command& root, int argc, const char* const* argv) {
  CLI::App app(root.summary, root.name);
  app.set_help_flag("-h,--help", "Show this help");
  app.set_version_flag("--version", fmt::format("{} {}", root.name, Version()), "Show the version");
  Declare(root, {argv, argv + argc}, app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return Finish(Print(Help(Choose(root, app))));
  } catch (const CLI::CallForVersion& version) {
    return Finish(Print(fmt::format("{}\n", version.what())));
  } catch (const CLI::ParseError& error) {
    return Refuse({Reworded(error.what())}, Choose(root, app));
  }
  const Choice choice = Choose(root, app);
  if (const Status taken = TakeFlags(choice); !taken.ok()) return Refuse(taken.error(), choice);
  if (choice.command->run) return Finish(WithinMemory(choice.command->run));
  std::fputs(Help(choice).c_str(), stderr);
  return kBadCommandLine;
}

}  // namespace reachdb
