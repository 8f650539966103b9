// The manual page, made of the same tables as the help.
#include <fmt/core.h>

#include <map>
#include <string>
#include <string_view>

#include "base/check.h"
#include "cli/command.h"
#include "formats/output.h"
#include "reachdb/database.h"

namespace reachdb {
namespace {

constexpr std::string_view kManualDescription = R"(.SH DESCRIPTION
reachdb keeps views such as reachability and cheapest routes current while facts are inserted,
deleted and expire, and can say why each row holds.
.PP
A PROGRAM whose name ends in .sql is SQL; any other is Datalog or NDlog.
In place of a file, \- is standard input or standard output.
Results go to standard output; errors, notes and progress go to standard error.
)";

constexpr std::string_view kManualEnd = R"(.SH EXIT STATUS
.IP 0
Done.
.IP 1
A bad program or bad data, a limit reached, or a failure to write.
.IP 2
A bad command line.
.IP 3
A partial answer, after a cluster lost nodes.
.SH SEE ALSO
The reference and the examples, which the Debian package puts in
.IR /usr/share/doc/reachdb .
)";

// `text` as a line that roff prints just as it is.
std::string Roff(std::string_view text) {
  static const std::map<char, std::string_view> kEscapes = {
      {'\\', "\\e"},  {'-', "\\-"},   {'\'', "\\(aq"}, {'"', "\\(dq"},
      {'`', "\\(ga"}, {'^', "\\(ha"}, {'~', "\\(ti"},  {'\n', " "}};
  std::string line = text.starts_with('.') ? "\\&" : "";
  for (const char byte : text) {
    const auto escape = kEscapes.find(byte);
    line += escape == kEscapes.end() ? std::string_view(&byte, 1) : escape->second;
  }
  return line;
}

std::string ManualEntry(const Flag& flag) {
  std::string names;
  for (const char byte : flag.names) names += byte == ',' ? ", " : std::string(1, byte);
  std::string entry = IsPositional(flag) ? fmt::format(".TP\n\\fI{}\\fR", Roff(names))
                                         : fmt::format(".TP\n\\fB{}\\fR", Roff(names));
  if (!flag.value.empty()) entry += fmt::format(" \\fI{}\\fR", Roff(flag.value));
  const bool repeats = flag.use == Flag::kRepeated && !IsPositional(flag);
  return fmt::format("{}\n{}.{}\n", entry, Roff(flag.help), repeats ? " Repeatable." : "");
}

std::string ManualExamples(const Command& command) {
  if (command.examples.empty()) return "";
  std::string text = ".PP\nExamples:\n.RS\n";
  for (const std::string& example : command.examples) text += Roff(example) + "\n.br\n";
  return text + ".RE\n";
}

// An option that several commands have is described under the first of them.
class ManualWriter {
 public:
  std::string Write(const Command& root) && {
    text_ = fmt::format(".TH REACHDB 1 \"\" \"{} {}\"\n.nh\n.ad l\n", root.name, Version());
    text_ += fmt::format(".SH NAME\n{} \\- {}\n", root.name, Roff(root.summary));
    text_ += fmt::format(".SH SYNOPSIS\n.B {}\n\\fICOMMAND\\fR [\\fIARGUMENT\\fR...]\n", root.name);
    text_ += fmt::format(".br\n.B {} \\-\\-help\n|\n.B \\-\\-version\n", root.name);
    text_ += kManualDescription;
    text_ += ManualExamples(root) + ".SH COMMANDS\n";
    for (const Command& command : root.subcommands) AddCommand(command, root.name);
    return text_ += kManualEnd;
  }

 private:
  void AddCommand(const Command& command, const std::string& parent) {
    const std::string spelling = parent + " " + command.name;
    std::string usage = spelling + (command.subcommands.empty() ? "" : " COMMAND");
    for (const Flag& flag : command.flags) {
      if (!IsPositional(flag)) continue;
      usage += flag.use == Flag::kOptional ? " [" + flag.names + "]" : " " + flag.names;
      if (flag.use == Flag::kRepeated) usage += "...";
    }
    text_ += fmt::format(".SS {}\n{}.\n", Roff(usage), Roff(command.summary));
    AddFlags(command, spelling);
    text_ += ManualExamples(command);
    for (const Command& each : command.subcommands) AddCommand(each, spelling);
  }

  void AddFlags(const Command& command, const std::string& spelling) {
    std::map<std::string, std::string> shared;  // Names, by the command that describes them.
    for (const Flag& flag : command.flags) {
      const std::string entry = ManualEntry(flag);
      const auto [first, is_new] = described_.try_emplace(entry, spelling);
      if (is_new || IsPositional(flag)) {
        text_ += entry;
      } else {
        std::string& names = shared[first->second];
        names += fmt::format("{}\\fB{}\\fR", names.empty() ? "" : ", ", Roff(LongName(flag)));
      }
    }
    for (const auto& [other, names] : shared) {
      text_ += fmt::format(".PP\nAs for \\fB{}\\fR: {}.\n", Roff(other), names);
    }
  }

  std::string text_;
  std::map<std::string, std::string> described_;  // The command of each entry.
};

}  // namespace

Command ManualCommand(Command (*root)()) {
  return {.name = "manual",
          .summary = "Write the manual page, for man",
          .examples = {"reachdb manual | man -l -"},
          .run = [root]() -> Status {
            REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
            file.buffer() = ManualWriter().Write(root());
            return file.Flush();
          }};
}

}  // namespace reachdb
