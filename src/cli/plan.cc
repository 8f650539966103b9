#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/path.h"
#include "cli/terminal.h"
#include "formats/output.h"

namespace reachdb {
namespace {

struct PlanJob {
  Driver driver;
  PathQuery path;  // If it has an expression, PROGRAM is its graph.
};

// Updates and figures need the views. Otherwise none is computed, so that a program which would
// never finish can still be looked into.
Result<std::string> DescribeProgram(Driver& driver) {
  const ProgramSettings& settings = driver.settings();
  if (settings.updates.empty() && settings.stats.empty()) {
    const Options options = driver.ReportingOptions();
    REACHDB_ASSIGN(const ProgramText program, ProgramText::Read(settings.program, options.on_note));
    return Database::Plan(program, options);
  }
  REACHDB_TRY(driver.Load());
  REACHDB_TRY(driver.ApplyUpdates());
  return driver.database().Explain();
}

Result<std::string> DescribePath(PlanJob& job) {
  job.path.graph = job.driver.settings().program;
  return PlanPaths(job.path, WithPathWarnings(job.driver.ReportingOptions()));
}

Status CheckPlan(PlanJob& job) {
  const ProgramSettings& settings = job.driver.settings();
  const PathQuery& path = job.path;
  if (path.expression.empty() && !(path.from + path.to + path.nodes).empty()) {
    return Error{"--from, --to and --nodes need a graph and a path expression"};
  }
  if (!path.expression.empty() && !(settings.updates.empty() && settings.stats.empty())) {
    return Error{"the plan of a path expression takes no -u or --stats"};
  }
  return CheckFiles(settings);
}

Status PrintPlan(PlanJob& job) {
  const bool is_path = !job.path.expression.empty();
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  REACHDB_ASSIGN(file.buffer(), is_path ? DescribePath(job) : DescribeProgram(job.driver));
  EraseProgress();
  REACHDB_TRY(file.Flush());
  return job.driver.WriteFigures();
}

}  // namespace

Command PlanCommand() {
  const auto job = std::make_shared<PlanJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.push_back({"EXPR", "", "A path expression; PROGRAM is then the graph, as for `path`",
                   TakeText(job->path.expression)});
  for (Flag& flag : PathEndFlags(job->path)) flags.push_back(std::move(flag));
  return {.name = "plan",
          .summary = "Show each stage of a program: rules, rewrites, strata and join plans",
          .examples = {"reachdb plan routes.dl",
                       "reachdb plan routes.sql -F network --no-rewrite magic-sets",
                       "reachdb plan roads.csv 'highway* || road?' --from 4"},
          .flags = std::move(flags),
          .check = [job] { return CheckPlan(*job); },
          .run = [job] { return PrintPlan(*job); }};
}

}  // namespace reachdb
