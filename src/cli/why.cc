#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/dependence.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "reachdb/provenance.h"

namespace reachdb {
namespace {

struct WhyJob {
  using Renderer = std::string (Explanation::*)() const;

  Driver driver;
  std::vector<std::string> facts;
  Renderer render = &Explanation::ToText;
  DependenceSettings dependence;
};

Status PrintExplanation(WhyJob& job, const Tuple& fact) {
  const Stopwatch stopwatch;
  REACHDB_ASSIGN(const Explanation explanation, Why(job.driver.database(), fact));
  job.driver.figures().questions.Add(stopwatch.seconds());
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  file.buffer() = (explanation.*job.render)();
  EraseProgress();
  return file.Flush();
}

Status CheckWhy(WhyJob& job) {
  if (job.facts.empty())
    return Error{"FACT is required", "give one in quotes, as in 'reach(a, d)'"};
  if (job.dependence.question && job.facts.size() > 1) {
    return Error{"--formula, --critical and --cut take one FACT"};
  }
  REACHDB_TRY(CheckDependence(job.dependence, job.render == &Explanation::ToDot));
  return CheckFiles(job.driver.settings());
}

Status RunWhy(WhyJob& job) {
  std::vector<Tuple> facts;
  for (const std::string& text : job.facts) {
    REACHDB_ASSIGN(facts.emplace_back(), Tuple::Parse(text));
  }
  REACHDB_TRY(job.driver.Load());
  REACHDB_TRY(job.driver.ApplyUpdates());
  if (job.dependence.question) {
    const bool json = job.render == &Explanation::ToJson;
    REACHDB_TRY(PrintDependence(job.driver.database(), facts.front(), job.dependence, json));
  } else {
    for (const Tuple& fact : facts) REACHDB_TRY(PrintExplanation(job, fact));
  }
  return job.driver.WriteFigures();
}

}  // namespace

Command WhyCommand() {
  const auto job = std::make_shared<WhyJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.push_back({"FACT", "", "A fact of any relation, such as 'reach(a, d)'",
                   TakeTexts(job->facts), Flag::kRepeated});
  flags.push_back({"--format", "NAME", "text (default), json or dot",
                   TakeChoice<WhyJob::Renderer>(job->render, {{"text", &Explanation::ToText},
                                                              {"json", &Explanation::ToJson},
                                                              {"dot", &Explanation::ToDot}})});
  for (Flag& flag : DependenceFlags(job->dependence)) flags.push_back(std::move(flag));
  return {.name = "why",
          .summary = "Show a shortest proof of a fact, or what is missing for one",
          .examples = {"reachdb why reach.dl -i link=links.csv 'reach(a, d)'",
                       "reachdb why reach.dl -i link=links.csv 'reach(a, d)' --cut",
                       "reachdb why routes.sql -F network 'cost(a, d, 7)' --format dot"},
          .flags = std::move(flags),
          .check = [job] { return CheckWhy(*job); },
          .run = [job] { return RunWhy(*job); }};
}

}  // namespace reachdb
