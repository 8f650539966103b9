#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "cli/flag_values.h"
#include "cli/results.h"
#include "cli/shell/session.h"
#include "cli/shell/sql_changes.h"
#include "cli/terminal.h"
#include "formats/descriptor.h"
#include "formats/output.h"
#include "formats/table.h"
#include "reachdb/memory_table.h"

namespace reachdb::shell {
namespace {

constexpr size_t kMaxScriptDepth = 16;  // Ends a script that reads itself.

constexpr std::string_view kStatementHelp =
    R"(Facts      +link(a, b)   -link(a, b)   +link(a, c) ttl 30   begin, commit, rollback
Rules      reach(X, Y) :- link(X, Y).
Questions  ?- reach(a, X), !down(X).
SQL        SELECT ...;   CREATE ...;   DROP ...;   INSERT ...;   UPDATE ...;   DELETE ...;
Paths      path edge road*.ferry? --from a --to b
Proofs     why reach(a, d)   with --cut, --critical or --formula
What if    whatif -link(a, b) +link(a, c)
Chances    probability reach(a, d) --chance link=0.99
ProQL      FOR [reach $x] INCLUDE PATH [$x] <-+ [] RETURN $x

)";

Status PrintText(std::string text) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  file.buffer() = std::move(text);
  return file.Flush();
}

// Standard input is the shell's own.
Result<std::string> FileNamed(std::string_view text) {
  std::string path = Unquoted(Stripped(text));
  if (path.empty() || path == "-") return Error{"expected the name of a file"};
  return path;
}

// Of `link(source, target) links.csv`.
Result<Input> ParseImport(std::string_view text) {
  Input input{.relation = std::string(LeadingName(text))};
  text.remove_prefix(input.relation.size());
  if (const size_t close = text.find(')'); text.starts_with('(') && close != text.npos) {
    for (size_t begin = 1; begin <= close;) {
      const size_t end = std::min(text.find(',', begin), close);
      input.columns.emplace_back(Stripped(text.substr(begin, end - begin)));
      begin = end + 1;
    }
    text.remove_prefix(close + 1);
  }
  if (input.relation.empty() || (!text.starts_with(' ') && !text.starts_with('='))) {
    return Error{"expected a relation and a file", "as in `.import link links.csv`"};
  }
  REACHDB_ASSIGN(input.path, FileNamed(text.substr(1)));
  return input;
}

std::string_view KindOf(const RelationInfo& relation) {
  if (!relation.has_rules) return "facts";
  return relation.is_live ? "live view" : "view";
}

}  // namespace

std::span<const Session::DotCommand> Session::Commands() {
  static constexpr auto kCommands = std::to_array<DotCommand>({
      {"relations", "", "List the relations, with their columns", &Session::ListRelations},
      {"rules", "", "List the rules and views, with their numbers", &Session::ListRules},
      {"drop", "WHAT", "Drop rules: by number, label, relation or file", &Session::Drop},
      {"load", "FILE", "Add a program, or read it afresh", &Session::Load},
      {"import", "REL FILE", "Insert a table's rows; REL(a, b) picks columns", &Session::Import},
      {"read", "FILE", "Run a script or an update stream", &Session::Read},
      {"watch", "REL", "Keep a view live, and print its changes", &Session::Watch},
      {"unwatch", "[REL]", "Stop printing them", &Session::Unwatch},
      {"timing", "[on|off]", "Print the time that each statement takes", &Session::SetTiming},
      {"format", "NAME", "Print rows as table, tsv, csv or json", &Session::SetFormat},
      {"limit", "N", "Print at most N rows of an answer; 0 for all", &Session::SetLimit},
      {"plan", "", "Show how the live views are computed", &Session::ShowPlan},
      {"backup", "DIR", "Copy the stored database", &Session::Backup},
      {"help", "", "Show this", &Session::Help},
      {"quit", "", "Leave; so do Ctrl-D and .exit", &Session::Quit},
  });
  return kCommands;
}

Status Session::RunCommand(const Statement& statement) {
  const std::string verb = statement.Verb();
  std::string_view rest = statement.text;
  rest = Stripped(rest.substr(verb.size() + (rest.starts_with('.') ? 1 : 0)));
  if (rest.ends_with(';')) rest.remove_suffix(1);
  std::vector<std::string> names;
  for (const DotCommand& command : Commands()) {
    names.push_back(fmt::format(".{}", command.name));
    if (command.name != (verb == "exit" ? "quit" : verb)) continue;
    const bool fits =
        command.arguments.starts_with('[') || rest.empty() == command.arguments.empty();
    if (fits) return (this->*command.run)(std::string(rest));
    return Error{fmt::format("expected `{}`",
                             Stripped(fmt::format(".{} {}", command.name, command.arguments)))};
  }
  const std::string hint = SuggestSimilar("." + verb, names);
  return Error{"unknown command " + Quoted("." + verb), hint.empty() ? "`.help` lists them" : hint};
}

std::vector<std::string> Session::Vocabulary(std::string_view before) const {
  std::vector<std::string> words;
  if (Stripped(before) == ".") {
    for (const DotCommand& command : Commands()) words.emplace_back(command.name);
    return words;
  }
  if (Stripped(before).empty()) words = {"why", "whatif", "probability", "path", "begin", "commit"};
  for (RelationInfo& relation : database_->relations()) words.push_back(std::move(relation.name));
  return words;
}

Status Session::Help(const std::string& /*arguments*/) {
  std::string text(kStatementHelp);
  for (const DotCommand& command : Commands()) {
    text += fmt::format("{:<19}{}\n", fmt::format(".{} {}", command.name, command.arguments),
                        command.help);
  }
  return PrintText(std::move(text));
}

Status Session::Quit(const std::string& /*arguments*/) {
  has_ended_ = true;
  return {};
}

Status Session::ListRelations(const std::string& /*arguments*/) {
  Answer answer{{.name = "relations", .columns = {"relation", "columns", "kind"}, .ordered = true}};
  for (const RelationInfo& relation : database_->relations()) {
    std::string columns;
    for (const std::string& column : relation.columns) {
      columns += (columns.empty() ? "" : ", ") + column;
    }
    answer.rows.push_back({relation.name, columns, KindOf(relation)});
  }
  return PrintAnswer(answer, display_);
}

Status Session::ListRules(const std::string& /*arguments*/) {
  std::string text;
  for (size_t number = 0; const auto& definition : Rulebook(database_->program()).Definitions()) {
    text += fmt::format("{:>3}  ", ++number);
    for (const char byte : definition.statement.text) {
      const bool is_control = static_cast<unsigned char>(byte) < ' ' && byte != '\t';
      text += byte == '\n' ? "\n     " : std::string(1, is_control ? '?' : byte);
    }
    text += '\n';
  }
  return PrintText(std::move(text));
}

Status Session::Drop(const std::string& arguments) {
  REACHDB_TRY(RefuseWithinTransaction());
  Rulebook rulebook(database_->program());
  REACHDB_TRY(rulebook.Drop(Unquoted(arguments)));
  return Revise({.program = rulebook.parts()});
}

Status Session::Load(const std::string& arguments) {
  REACHDB_TRY(RefuseWithinTransaction());
  REACHDB_ASSIGN(const std::string path, FileNamed(arguments));
  REACHDB_ASSIGN(ProgramText file, ProgramText::Read(path, options_.on_note));
  Rulebook rulebook(database_->program());
  rulebook.Put(std::move(file));
  return Revise({.program = rulebook.parts()});
}

Status Session::Import(const std::string& arguments) {
  REACHDB_ASSIGN(Input input, ParseImport(arguments));
  const Result<RelationInfo> relation = FindRelation(*database_, input.relation);
  if (relation.ok()) {
    input.relation = relation->name;
  } else {
    if (IsPipe(input.path)) return Error{"a new relation cannot be read from a pipe"};
    REACHDB_ASSIGN(
        const std::vector<Column> columns,
        TableFile(input.path).Survey({.picked = input.columns, .header = options_.header}));
    if (columns.empty()) return Error{Quoted(input.path) + " has no columns"};
    Revision revision;
    for (const Column& column : columns) revision.relations[input.relation].push_back(column.name);
    REACHDB_TRY(Revise(std::move(revision)));
  }
  REACHDB_ASSIGN(std::vector<Row> rows, ReadInput(*database_, input, options_));
  Transaction transaction;
  for (Row& row : rows) transaction.Insert(input.relation, std::move(row));
  REACHDB_TRY(Change(std::move(transaction.updates)));
  if (is_typed_) Report({"read " + Counted(rows.size(), "row")}, "note");
  return {};
}

Status Session::Read(const std::string& arguments) {
  if (script_depth_ == kMaxScriptDepth) {
    return Error{fmt::format("scripts are nested past the limit of {}", kMaxScriptDepth)};
  }
  REACHDB_ASSIGN(const std::string path, FileNamed(arguments));
  REACHDB_ASSIGN(auto file, Descriptor::ForReading(path));
  LineReader lines(ByteStream(path, std::move(file)), options_.on_note);
  const bool was_in_transaction = in_transaction();
  ++script_depth_;
  Status ran = RunScript(lines);
  --script_depth_;
  if (!was_in_transaction) End();
  return ran;
}

Status Session::Watch(const std::string& arguments) {
  REACHDB_ASSIGN(const RelationInfo relation, FindRelation(*database_, Unquoted(arguments)));
  if (!relation.is_live || !IsOutput(relation.name)) REACHDB_TRY(Revise({}, {relation.name}));
  watched_.insert(relation.name);
  return {};
}

Status Session::Unwatch(const std::string& arguments) {
  if (arguments.empty()) {
    watched_.clear();
    return {};
  }
  REACHDB_ASSIGN(const RelationInfo relation, FindRelation(*database_, Unquoted(arguments)));
  if (watched_.erase(relation.name) > 0) return {};
  return Error{Quoted(relation.name) + " is not being watched"};
}

Status Session::SetTiming(const std::string& arguments) {
  if (!arguments.empty()) {
    return TakeChoice<bool>(is_timing_, {{"on", true}, {"off", false}})(arguments);
  }
  is_timing_ = !is_timing_;
  return {};
}

Status Session::SetFormat(const std::string& arguments) {
  return FormatFlag(display_.format).take(arguments);
}

Status Session::SetLimit(const std::string& arguments) {
  return TakeCount(display_.most_rows)(arguments);
}

Status Session::ShowPlan(const std::string& /*arguments*/) {
  return PrintText(database_->Explain());
}

Status Session::Backup(const std::string& arguments) {
  if (options_.directory.empty())
    return Error{"nothing is stored", "start the shell with --db DIR"};
  REACHDB_ASSIGN(const std::string path, FileNamed(arguments));
  REACHDB_TRY(Database::Backup(options_.directory, path));
  return {};
}

}  // namespace reachdb::shell
