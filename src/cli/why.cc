#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "base/check.h"
#include "cli/command.h"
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
  std::string fact;
  Renderer render = &Explanation::ToText;
};

Status PrintExplanation(WhyJob& job, const Tuple& fact) {
  REACHDB_ASSIGN(const Explanation explanation, Why(job.driver.database(), fact));
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  file.buffer() = (explanation.*job.render)();
  EraseProgress();
  return file.Flush();
}

Status RunWhy(WhyJob& job) {
  REACHDB_ASSIGN(const Tuple fact, Tuple::Parse(job.fact));
  REACHDB_TRY(job.driver.Load());
  REACHDB_TRY(job.driver.ApplyUpdates());
  REACHDB_TRY(PrintExplanation(job, fact));
  return job.driver.WriteFigures();
}

}  // namespace

Command WhyCommand() {
  const auto job = std::make_shared<WhyJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.push_back({"FACT", "", "A fact of any relation, such as 'reach(a, d)'", TakeText(job->fact),
                   Flag::kRequired});
  flags.push_back({"--format", "NAME", "text (default), json or dot",
                   TakeChoice<WhyJob::Renderer>(job->render, {{"text", &Explanation::ToText},
                                                              {"json", &Explanation::ToJson},
                                                              {"dot", &Explanation::ToDot}})});
  return {.name = "why",
          .summary = "Show a shortest proof of a fact, or what is missing for one",
          .examples = {"reachdb why reach.dl -i link=links.csv 'reach(a, d)'",
                       "reachdb why routes.sql -F network 'cost(a, d, 7)' --format dot"},
          .flags = std::move(flags),
          .check = [job] { return CheckFiles(job->driver.settings()); },
          .run = [job] { return RunWhy(*job); }};
}

}  // namespace reachdb
