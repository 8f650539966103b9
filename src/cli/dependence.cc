#include "cli/dependence.h"

#include <fmt/core.h>

#include <span>
#include <string>

#include "base/check.h"
#include "base/text.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "reachdb/reliability.h"

namespace reachdb {
namespace {

using Question = DependenceSettings::Question;

Taker TakeQuestion(DependenceSettings& settings, Question question) {
  return [&settings, question](const std::string&) -> Status {
    if (settings.question.value_or(question) != question) {
      return Error{"only one of --formula, --critical and --cut can be asked at a time"};
    }
    settings.question = question;
    return {};
  };
}

// Each row is some positions in `facts`.
Status PrintFactRows(std::span<const Tuple> facts, std::span<const std::vector<size_t>> rows,
                     bool json) {
  std::vector<std::string> texts;
  for (const Tuple& fact : facts) {
    texts.push_back(json ? Value(fact.ToString()).ToLiteral() : fact.ToString());
  }
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  std::string& out = file.buffer();
  for (const std::vector<size_t>& row : rows) {
    if (json) out += '[';
    for (const size_t& fact : row) {
      if (&fact != row.data()) out += json ? ", " : "\t";
      out += texts[fact];
    }
    out += json ? "]\n" : "\n";
  }
  return file.Flush();
}

void NoteAbsence(const Tuple& fact) {
  Report({Quoted(fact.ToString()) + " does not hold", "plain `why` tells what it lacks"}, "note");
}

Status PrintFormula(Database& database, const Tuple& fact, size_t max_sets, bool json) {
  REACHDB_ASSIGN(const Formula formula, FormulaOf(database, fact, max_sets));
  REACHDB_TRY(PrintFactRows(formula.facts, formula.sets, json));
  if (formula.sets.empty()) NoteAbsence(fact);
  const std::string shown = Counted(formula.sets.size(), "minimal set");
  if (!formula.complete && formula.sets.size() == max_sets) {
    Report({"the formula is capped at " + shown + ", and is incomplete", "raise --max-sets"},
           "note");
  } else if (!formula.complete) {
    Report(
        {"the formula is capped at " + shown + " by the limits of the search; there may be more"},
        "note");
  }
  if (formula.conditional) {
    Report({"these derivations also rest on a negation, a total, or a minimum or maximum",
            "--critical, --cut and `probability` take those into account"},
           "note");
  }
  return {};
}

Status PrintWeakness(Database& database, const Tuple& fact, Question question, bool json) {
  const bool cuts = question == Question::kCut;
  REACHDB_ASSIGN(const Weakness weakness, (cuts ? SmallestCut : CriticalFacts)(database, fact));
  std::vector<std::vector<size_t>> rows(weakness.facts.size());
  for (size_t i = 0; i < rows.size(); ++i) rows[i] = {i};
  REACHDB_TRY(PrintFactRows(weakness.facts, rows, json));
  if (!weakness.holds) {
    NoteAbsence(fact);
  } else if (!weakness.proved) {
    Report({"this cut removes the fact, but could not be proved smallest"}, "note");
  } else if (rows.empty() && (cuts || OutputIsTerminal())) {
    Report({fmt::format("no loss of {} removes {}", cuts ? "base facts" : "one base fact",
                        Quoted(fact.ToString()))},
           "note");
  }
  return {};
}

}  // namespace

std::vector<Flag> DependenceFlags(DependenceSettings& settings) {
  return {{"--formula", "", "List the minimal sets of base facts that derive FACT",
           TakeQuestion(settings, Question::kFormula)},
          {"--max-sets", "N", fmt::format("Cap --formula at N sets (default {})", kDefaultMaxSets),
           TakeCount(settings.max_sets, 1)},
          {"--critical", "", "List each base fact whose loss alone removes FACT",
           TakeQuestion(settings, Question::kCritical)},
          {"--cut", "", "List a smallest set of base facts whose loss removes FACT",
           TakeQuestion(settings, Question::kCut)}};
}

Status CheckDependence(const DependenceSettings& settings, bool draws) {
  if (settings.max_sets && settings.question != Question::kFormula) {
    return Error{"--max-sets needs --formula"};
  }
  if (settings.question && draws) {
    return Error{"only a proof can be drawn", "use --format text or json"};
  }
  return {};
}

Status PrintDependence(Database& database, const Tuple& fact, const DependenceSettings& settings,
                       bool json) {
  if (settings.question != Question::kFormula) {
    return PrintWeakness(database, fact, *settings.question, json);
  }
  return PrintFormula(database, fact, settings.max_sets.value_or(kDefaultMaxSets), json);
}

}  // namespace reachdb
