#include "cli/shell/inquiries.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "base/values.h"
#include "cli/dependence.h"
#include "cli/flag_values.h"
#include "cli/probability.h"
#include "cli/proql.h"
#include "cli/shell/sql_changes.h"
#include "cli/terminal.h"
#include "formats/chance.h"
#include "formats/output.h"
#include "formats/updates.h"
#include "reachdb/provenance.h"

namespace reachdb::shell {
namespace {

constexpr std::string_view kGaps = " \t";

// Where the words of a statement end: before any `.` or `;` that closes it.
size_t EndOfWords(const Statement& statement) {
  return statement.code.find_last_not_of(".; \t") + 1;
}

// Gives the statement's `--flags` to their takers, and returns the text before the first of them.
Result<std::string> TakeFlags(const Statement& statement, const std::vector<Flag>& flags) {
  const size_t begin = statement.Verb().size();
  const size_t end = EndOfWords(statement);
  const size_t first = std::min(statement.code.find(" --"), end);
  const std::vector<std::string_view> words = statement.Split(kGaps, first, end);
  std::vector<std::string> names;
  names.reserve(flags.size());
  for (const Flag& flag : flags) names.push_back(flag.names);
  for (size_t i = 0; i < words.size(); ++i) {
    REACHDB_ASSIGN(const size_t chosen, ParseChoice(words[i], names));
    const Flag& flag = flags[chosen];
    if (!flag.value.empty() && ++i == words.size()) return Error{flag.names + " needs a value"};
    REACHDB_TRY(flag.take(std::string(words[i])));
  }
  return std::string(Stripped(std::string_view(statement.text).substr(begin, first - begin)));
}

// A node as an argument of an atom.
std::string NodeLiteral(const std::string& word) {
  const std::string bare = Unquoted(word);
  return (bare == word ? ValueFromSpelling(word) : Value(bare)).ToLiteral();
}

}  // namespace

Status PrintAnswer(const Answer& answer, const Display& display) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  const RowFormat usual = OutputIsTerminal() ? RowFormat::kTable : RowFormat::kTsv;
  const auto writer = MakeRowWriter(display.format.value_or(usual), file);
  const Output& output = answer.output;
  writer->Begin({output.name, output.columns, false, output.ordered});
  for (const Row& row : answer.rows) writer->Write(output.spell ? output.spell(row, false) : row);
  REACHDB_TRY(writer->End());
  if (answer.count > answer.rows.size()) {
    Report({fmt::format("these are {} of {}", answer.rows.size(), Counted(answer.count, "row")),
            "`.limit 0` shows all"},
           "note");
  }
  return {};
}

Status AskQuery(Database& database, const Statement& statement, const Display& display) {
  const char* const ending = statement.kind == Statement::Kind::kSql ? ".sql" : "";
  REACHDB_ASSIGN(const Answer answer,
                 database.Ask({statement.text, std::string(kStatementName) + ending},
                              display.most_rows == 0 ? SIZE_MAX : display.most_rows));
  return PrintAnswer(answer, display);
}

Status AskProql(Database& database, const Statement& statement) {
  const size_t begin = statement.Verb() == "proql" ? statement.Verb().size() : 0;
  const std::string query = statement.text.substr(begin, EndOfWords(statement) - begin);
  REACHDB_ASSIGN(const ProqlAnswer answer, Proql(database, Unquoted(Stripped(query))));
  return PrintProql(answer);
}

Status AskWhy(Database& database, const Statement& statement, const Display& display) {
  DependenceSettings dependence;
  REACHDB_ASSIGN(const std::string text, TakeFlags(statement, DependenceFlags(dependence)));
  REACHDB_TRY(CheckDependence(dependence, false));
  REACHDB_ASSIGN(const Tuple fact, Tuple::Parse(Unquoted(text)));
  const bool json = display.format == RowFormat::kJson;
  if (dependence.question) return PrintDependence(database, fact, dependence, json);
  REACHDB_ASSIGN(const Explanation explanation, Why(database, fact));
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  file.buffer() = json ? explanation.ToJson() : explanation.ToText();
  return file.Flush();
}

Status AskProbability(Database& database, const Statement& statement, const Display& display) {
  std::vector<Chance> chances;
  Sampling sampling;
  const auto take_chance = [&](const std::string& text) -> Status {
    REACHDB_ASSIGN(chances.emplace_back(), ParseChance(text, "--chance"));
    return {};
  };
  REACHDB_ASSIGN(const std::string text,
                 TakeFlags(statement, {{"--chance", "REL=P", "", take_chance},
                                       {"--samples", "N", "", TakeCount(sampling.samples, 1)},
                                       {"--seed", "N", "", TakeCount(sampling.seed)}}));
  if (chances.empty()) {
    return Error{"no fact is uncertain", "say which are, as in `--chance link=0.99`"};
  }
  REACHDB_ASSIGN(const Tuple fact, Tuple::Parse(Unquoted(text)));
  REACHDB_ASSIGN(const Probability probability, ProbabilityOf(database, fact, chances, sampling));
  return PrintProbability(probability, sampling, display.format);
}

Status AskPath(Database& database, const Statement& statement, const Display& display) {
  std::string from;
  std::string to;
  REACHDB_ASSIGN(const std::string text,
                 TakeFlags(statement, {{"--from", "NODE", "", TakeText(from)},
                                       {"--to", "NODE", "", TakeText(to)}}));
  const std::string_view edges = LeadingName(text);
  std::string_view expression = Stripped(std::string_view(text).substr(edges.size()));
  if (edges.empty() || expression.empty()) {
    return Error{"expected a relation of edges and a path expression",
                 "as in `path edge road*.ferry? --from a`"};
  }
  const std::string source = from.empty() ? "Source" : NodeLiteral(from);
  const std::string target = to.empty() ? "Node" : NodeLiteral(to);
  const std::string query =
      fmt::format("?- {}[{}]({}, {}, Cost){}.", edges,
                  expression.starts_with('\'') ? Unquoted(expression) : std::string(expression),
                  source, target, to.empty() ? "" : ", Node = " + target);
  REACHDB_ASSIGN(Answer answer, database.Ask({query, std::string(kStatementName)}));
  std::vector<std::string>& columns = answer.output.columns;
  if (!to.empty()) {  // The node comes before the cost, as it does otherwise.
    for (Row& row : answer.rows) std::swap(row.back(), row[row.size() - 2]);
  }
  columns = {"node", "cost"};
  if (from.empty()) columns = {"source", "target", "cost"};
  std::ranges::sort(answer.rows, [](const Row& left, const Row& right) {
    return std::tie(left.back(), left) < std::tie(right.back(), right);
  });
  answer.output.ordered = true;
  if (display.most_rows > 0) answer.rows.resize(std::min(answer.rows.size(), display.most_rows));
  return PrintAnswer(answer, display);
}

Status AskWhatIf(Database& database, const Transaction& transaction) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  ChangeWriter writer(file);
  REACHDB_TRY(database.WhatIf(transaction, [&](const Output& output, bool added, const Row& row) {
    EraseProgress();
    writer.Write(output.name, added, row);
  }));
  EraseProgress();
  return writer.Commit();
}

Result<std::vector<Update>> ChangesIn(const Statement& statement) {
  std::vector<std::string> texts;
  for (const std::string_view word :
       statement.Split(" \t,;", statement.Verb().size(), EndOfWords(statement))) {
    const std::string bare = Unquoted(word);
    if (bare == "--") continue;
    if (texts.empty() || bare.starts_with('+') || bare.starts_with('-')) {
      texts.push_back(bare);
    } else {
      texts.back() += " " + bare;
    }
  }
  std::vector<Update> updates;
  for (const std::string& text : texts) {
    REACHDB_ASSIGN(updates.emplace_back(), ParseUpdate(text, kStatementName));
  }
  return updates;
}

}  // namespace reachdb::shell
