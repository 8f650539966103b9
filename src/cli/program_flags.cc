#include "cli/program_flags.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <string_view>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "cli/cluster_flags.h"
#include "cli/flag_values.h"
#include "reachdb/database.h"

namespace reachdb {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

std::string WithoutOuterSpaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return std::string(text);
}

std::vector<std::string> SplitNames(std::string_view list) {
  std::vector<std::string> names;
  for (size_t begin = 0; begin <= list.size();) {
    const size_t end = std::min(list.find(',', begin), list.size());
    names.push_back(WithoutOuterSpaces(list.substr(begin, end - begin)));
    begin = end + 1;
  }
  return names;
}

Result<Input> ParseInput(std::string_view text) {
  const size_t name_end = text.find_first_of("(=");
  const bool picks = name_end != kNowhere && text[name_end] == '(';
  const size_t end = picks ? text.find(")=", name_end) : name_end;
  Input input;
  if (end != kNowhere) {
    input.relation = WithoutOuterSpaces(text.substr(0, name_end));
    input.path = text.substr(end + (picks ? 2 : 1));
    if (picks) input.columns = SplitNames(text.substr(name_end + 1, end - name_end - 1));
  }
  if (input.relation.empty() || input.path.empty() || std::ranges::count(input.columns, "") > 0) {
    return Error{"expected REL=FILE or REL(COLUMN,...)=FILE, not " + Quoted(text),
                 "say which relation the file holds, as in `-i link=links.csv`"};
  }
  return input;
}

Taker TakeInput(Options& options) {
  return [&options](const std::string& text) {
    return Take(options.inputs.emplace_back(), ParseInput)(text);
  };
}

Taker TakeLifetime(Options& options) {
  return [&options](const std::string& text) -> Status {
    REACHDB_ASSIGN(const auto sides, ParseAssignment(text, "REL=SECONDS"));
    return Take(options.lifetimes[sides.first], ParseSeconds)(sides.second);
  };
}

Taker TakeParameter(Options& options) {
  return [&options](const std::string& text) -> Status {
    REACHDB_ASSIGN(const auto sides, ParseAssignment(text, "NAME=VALUE"));
    const std::string& value = sides.second;
    const bool quoted = value.size() >= 2 && value.front() == '"' && value.back() == '"';
    options.parameters[sides.first] =
        quoted ? Value(value.substr(1, value.size() - 2)) : ValueFromSpelling(value);
    return {};
  };
}

Taker TakeRewrite(Options& options) {
  return Chooser{Database::Rewrites(), [&options](size_t position) {
                   options.disabled_rewrites.push_back(Database::Rewrites()[position]);
                 }};
}

Taker TakeHeader(Options& options, bool present) {
  return [&options, present](const std::string&) -> Status {
    if (options.header == !present) return Error{"cannot be given with --header"};
    options.header = present;
    return {};
  };
}

// More threads than any machine has cores would only take memory.
Taker TakeThreads(Options& options) {
  return [&options](const std::string& text) -> Status {
    constexpr uint64_t kMostThreads = 1024;
    uint64_t threads = 0;
    REACHDB_TRY(TakeCount(threads, 1)(text));
    options.threads = static_cast<unsigned>(std::min(threads, kMostThreads));
    return {};
  };
}

std::string ListedRewrites() {
  std::string list;
  for (const std::string& name : Database::Rewrites()) list += (list.empty() ? "" : ", ") + name;
  return list;
}

bool IsSameRegularFile(const std::string& left, const std::string& right) {
  struct stat first{};
  struct stat second{};
  return stat(left.c_str(), &first) == 0 && stat(right.c_str(), &second) == 0 &&
         S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

}  // namespace

std::vector<Flag> ProgramFlags(ProgramSettings& settings, Flag::Use program) {
  Options& options = settings.options;
  std::vector<Flag> flags = {
      {"PROGRAM", "", "SQL if its name ends in .sql, else Datalog", TakeText(settings.program),
       program},
      {"-i,--input", "REL=FILE", "Load a base relation; 'REL(a,b)=FILE' picks columns by name",
       TakeInput(options), Flag::kRepeated},
      {"-F,--fact-dir", "DIR", "Load each relation that has a file DIR/REL.facts, .csv or .tsv",
       TakeText(options.fact_directory)},
      {"-o,--output", "REL", "A relation to output, in place of the program's choice",
       TakeTexts(options.outputs), Flag::kRepeated},
      {"--ttl", "REL=SECONDS", "The lifetime of facts that come without their own",
       TakeLifetime(options), Flag::kRepeated},
      {"--param", "NAME=VALUE", "The value of a named constant", TakeParameter(options),
       Flag::kRepeated},
      {"--db", "DIR", "Keep the program and the base facts there, and continue from them",
       TakeText(options.directory)},
  };
  for (Flag& flag : EvaluationFlags(settings)) flags.push_back(std::move(flag));
  return flags;
}

std::vector<Flag> EvaluationFlags(ProgramSettings& settings) {
  Options& options = settings.options;
  Limits& limits = options.limits;
  options.threads = 0;
  std::vector<Flag> flags = {
      {"-u,--updates", "FILE", "Apply an update stream after loading; - follows standard input",
       TakeTexts(settings.updates), Flag::kRepeated},
      {"--header", "", "Tables start with a header row", TakeHeader(options, true)},
      {"--no-header", "", "Tables start with data", TakeHeader(options, false)},
      {"--strategy", "NAME",
       "How deletes are followed: ranked (default), absorption, relative, dred or recompute",
       TakeChoice<Strategy>(options.strategy, {{"ranked", Strategy::kRanked},
                                               {"absorption", Strategy::kAbsorption},
                                               {"relative", Strategy::kRelative},
                                               {"dred", Strategy::kDred},
                                               {"recompute", Strategy::kRecompute}})},
      {"--ship", "WHEN",
       "When absorption passes on alternative derivations: lazy (default) or eager",
       TakeChoice<Shipping>(options.shipping,
                            {{"lazy", Shipping::kLazy}, {"eager", Shipping::kEager}})},
      {"--no-rewrite", "NAME", "Turn a rewrite off: " + ListedRewrites(), TakeRewrite(options),
       Flag::kRepeated},
      {"--max-rows", "N", fmt::format("Stop past N rows in all (default {})", limits.max_rows),
       TakeCount(limits.max_rows, 1)},
      {"--max-memory", "SIZE", "Stop past SIZE, such as 4G (default: half of the memory)",
       Take(limits.max_memory_bytes, ParseByteSize)},
      {"--timeout", "SECONDS", "Stop a load or a transaction that takes longer",
       Take(limits.timeout_seconds, ParseSeconds)},
      {"-j,--jobs", "N", "Use at most N threads (default: one for each core)",
       TakeThreads(options)},
      {"--stats", "FILE", "Write times, row counts and memory as JSON", TakeText(settings.stats)},
  };
  for (Flag& flag : ClusterFlags(settings)) flags.push_back(std::move(flag));
  return flags;
}

Status CheckFiles(const ProgramSettings& settings, std::vector<std::string> written) {
  std::vector<std::string> read = settings.updates;
  read.push_back(settings.program);
  for (const Input& input : settings.options.inputs) read.push_back(input.path);
  if (std::ranges::count(read, "-") > 1) return Error{"standard input (-) can be read only once"};
  if (settings.stats != "-" && !settings.stats.empty()) {
    if (std::ranges::count(written, settings.stats) > 0) {
      return Error{fmt::format("{} would be written twice", Quoted(settings.stats))};
    }
    written.push_back(settings.stats);
  }
  for (const std::string& target : written) {
    for (const std::string& source : read) {
      if (!IsSameRegularFile(source, target)) continue;
      return Error{fmt::format("{} is an input, and would be overwritten", Quoted(target))};
    }
  }
  return {};
}

}  // namespace reachdb
