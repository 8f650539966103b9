#include "cli/shell/rulebook.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace reachdb::shell {
namespace {

constexpr std::string_view kTypedPrefix = "(typed ";

bool IsTyped(const ProgramText& part) { return part.name.starts_with(kTypedPrefix); }

std::vector<Statement> StatementsOf(const ProgramText& part) {
  const bool is_sql = Lowered(part.name).ends_with(".sql");
  Splitter splitter(part.name, is_sql ? Splitter::Input::kSql : Splitter::Input::kDatalog);
  std::vector<Statement> statements;
  const auto keep = [&](Statement& statement) {
    const bool defines = is_sql ? statement.Verb() == "create" || statement.Verb() == "with"
                                : statement.code.find(":-") != std::string::npos;
    if (defines || IsTyped(part)) statements.push_back(std::move(statement));
  };
  const std::string_view text = part.text;
  for (size_t begin = 0; begin < text.size();) {
    const size_t end = std::min(text.find('\n', begin), text.size());
    for (Statement& statement : splitter.Feed(text.substr(begin, end - begin))) keep(statement);
    begin = end + 1;
  }
  if (std::optional<Statement> last = splitter.Finish()) keep(*last);
  return statements;
}

void NameSql(Rulebook::Definition& definition) {
  const Statement& statement = definition.statement;
  const size_t noun = std::min(statement.Find("view"), statement.Find("table"));
  const std::vector<std::string_view> words = statement.Split(" \t\n", noun);
  const size_t position = words.size() > 4 && Lowered(words[1]) == "if" ? 4 : 1;
  if (position >= words.size()) return;
  definition.name = Unquoted(words[position].substr(0, words[position].find('(')));
}

void NameClause(Rulebook::Definition& definition) {
  std::string_view head = definition.statement.code;
  head = head.substr(0, std::min(head.find('('), head.find(":-")));
  if (const size_t colon = head.find(':'); colon != std::string_view::npos) {
    definition.label = Stripped(head.substr(0, colon));
    head.remove_prefix(colon + 1);
  }
  head = Stripped(head);
  definition.name = head.substr(head.find_last_of(" #") + 1);
}

}  // namespace

std::vector<Rulebook::Definition> Rulebook::Definitions() const {
  std::vector<Definition> definitions;
  for (size_t part = 0; part < parts_.size(); ++part) {
    for (Statement& statement : StatementsOf(parts_[part])) {
      Definition& definition = definitions.emplace_back(Definition{part, std::move(statement)});
      (definition.statement.kind == Statement::Kind::kSql ? NameSql : NameClause)(definition);
    }
  }
  return definitions;
}

std::string Rulebook::Add(const Statement& statement) {
  const char* const ending = statement.kind == Statement::Kind::kSql ? ".sql" : "";
  for (size_t number = parts_.size() + 1;; ++number) {
    std::string name = fmt::format("{}{}){}", kTypedPrefix, number, ending);
    if (std::ranges::count(parts_, name, &ProgramText::name) > 0) continue;
    parts_.push_back({statement.text + "\n", name});
    return name;
  }
}

void Rulebook::Put(ProgramText file) {
  const auto old = std::ranges::find(parts_, file.name, &ProgramText::name);
  (old == parts_.end() ? parts_.emplace_back() : *old) = std::move(file);
}

Status Rulebook::Drop(std::string_view what) {
  if (std::erase_if(parts_, [&](const ProgramText& part) { return part.name == what; }) > 0) {
    return {};
  }
  bool found = false;
  std::vector<std::string> names;
  for (size_t number = 0; const Definition& definition : Definitions()) {
    const Statement& statement = definition.statement;
    const bool is_named = statement.kind == Statement::Kind::kSql
                              ? Lowered(definition.name) == Lowered(what)
                              : definition.name == what || definition.label == what;
    names.push_back(definition.name);
    if (std::to_string(++number) != what && !is_named) continue;
    found = true;
    std::string& text = parts_[definition.part].text;
    for (size_t at = statement.offset; at < statement.offset + statement.text.size(); ++at) {
      if (text[at] != '\n') text[at] = ' ';
    }
  }
  std::erase_if(parts_, [](const ProgramText& part) { return Stripped(part.text).empty(); });
  if (found) return {};
  const std::string hint = SuggestSimilar(what, names);
  return Error{"the program has no rule or view " + Quoted(what),
               hint.empty() ? "`.rules` lists them, with their numbers" : hint};
}

}  // namespace reachdb::shell
