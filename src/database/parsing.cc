#include "database/parsing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <memory>
#include <string_view>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "database/fact_directory.h"
#include "formats/text_file.h"
#include "lang/datalog/datalog.h"
#include "lang/sql/sql.h"
#include "rules/frontend.h"

namespace reachdb {
namespace {

bool IsWordByte(char byte) {
  return byte == '_' || std::isalnum(static_cast<unsigned char>(byte)) != 0;
}

bool HasWord(std::string_view text, std::string_view word) {
  for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
    const size_t end = at + word.size();
    const bool starts = at == 0 || !IsWordByte(text[at - 1]);
    if (starts && (end == text.size() || !IsWordByte(text[end]))) return true;
  }
  return false;
}

bool Mentions(const Program& program, const std::string& name) {
  return std::ranges::any_of(program.sources, [&](const auto& source) {
    return program.names_ignore_case ? HasWord(Lowered(source->text), Lowered(name))
                                     : HasWord(source->text, name);
  });
}

bool IsStorable(const Value& value, size_t depth = 0) {
  if (!value.is_list()) return !value.is_number() || std::isfinite(value.number());
  return depth < kMaxListDepth &&
         std::ranges::all_of(
             value.list(), [&](const Value& element) { return IsStorable(element, depth + 1); });
}

Status CheckParameters(const Options& options) {
  for (const auto& [name, value] : options.parameters) {
    if (IsStorable(value)) continue;
    return Error{fmt::format("the parameter {} is not finite, or nests deeper than {} lists",
                             Quoted(name), kMaxListDepth)};
  }
  return {};
}

Surroundings MakeSurroundings(const Options& options, InputFiles& files) {
  return {.parameters = options.parameters,
          .loaded_relations = files.loaded_relations(),
          .columns_of = [&files](const std::string& relation) { return files.ColumnsOf(relation); },
          .include =
              [&options](const Source& from, const std::string& path) {
                return ReadTextFile(PathBeside(from.name, path), options.on_note);
              },
          .note = options.on_note};
}

}  // namespace

Result<Program> ParseProgram(const ProgramText& text, const Options& options, InputFiles& files) {
  if (text.text.size() > kMaxProgramBytes) {
    return Error{fmt::format("the program is longer than the limit of {} bytes", kMaxProgramBytes),
                 "load its facts from files",
                 {.file = text.name}};
  }
  REACHDB_TRY(CheckParameters(options));
  const auto parse = Lowered(text.name).ends_with(".sql") ? ParseSql : ParseDatalog;
  REACHDB_ASSIGN(Program program,
                 parse(std::make_shared<const Source>(Source{text.name, text.text}),
                       MakeSurroundings(options, files)));
  for (const auto& [name, value] : options.parameters) {
    if (Mentions(program, name)) continue;
    options.on_note({.message = fmt::format("the parameter {} is not used", Quoted(name)),
                     .place = {.file = text.name}});
  }
  return program;
}

}  // namespace reachdb
