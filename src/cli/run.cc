#include <algorithm>
#include <memory>
#include <string>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/folder.h"
#include "cli/results.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/updates.h"

namespace reachdb {
namespace {

struct RunJob {
  Driver driver;
  ResultSettings results;
  std::string changes;
};

Status CheckRun(RunJob& job) {
  const ProgramSettings& settings = job.driver.settings();
  if (settings.program.empty() && settings.options.directory.empty()) {
    return Error{"PROGRAM is required"};
  }
  if (job.changes == "-" && job.results.format && job.results.folder.empty()) {
    return Error{"--format does not apply to `--changes -`, which is written as updates are",
                 "give --changes a file, or write the rows to a folder with -D"};
  }
  return CheckFiles(job.driver.settings(), {job.changes});
}

Status LoadAndUpdate(RunJob& job) {
  if (job.changes.empty()) {
    REACHDB_TRY(job.driver.Load());
    return job.driver.ApplyUpdates();
  }
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create(job.changes));
  ChangeWriter changes(file);
  REACHDB_TRY(job.driver.Load());
  return job.driver.ApplyUpdates(&changes);
}

// Printing nothing is rarely what was meant if there was nothing to read or nothing to show.
void NoteLikelySlips(Driver& driver) {
  const ProgramSettings& settings = driver.settings();
  const Database& database = driver.database();
  const bool was_fed = !settings.options.inputs.empty() || !settings.updates.empty() ||
                       !settings.options.fact_directory.empty() ||
                       !settings.options.directory.empty();
  const auto is_empty = [&](const Output& output) { return *database.Count(output.name) == 0; };
  if (database.outputs().empty()) {
    Report({"the program has no output", "name a relation with -o"}, "note");
  } else if (!was_fed && std::ranges::all_of(database.outputs(), is_empty)) {
    Report({"there are no rows, and no input was given", "load facts with -i, -F or -u"}, "note");
  }
}

Status RunProgram(RunJob& job) {
  const bool to_folder = !job.results.folder.empty();
  if (to_folder) REACHDB_TRY(MakeFolder(job.results.folder));
  REACHDB_TRY(LoadAndUpdate(job));
  NoteLikelySlips(job.driver);
  const bool output_is_free = job.changes != "-";
  if (to_folder || output_is_free) REACHDB_TRY(WriteRows(job.driver.database(), job.results));
  if (output_is_free) REACHDB_TRY(WriteSizes(job.driver.database(), job.results));
  return job.driver.WriteFigures();
}

}  // namespace

Command RunCommand() {
  const auto job = std::make_shared<RunJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings(), Flag::kOptional);
  for (Flag& flag : ResultFlags(job->results)) flags.push_back(std::move(flag));
  flags.push_back({"--changes", "FILE",
                   "Write each transaction's net change; - prints it in place of the rows",
                   TakeText(job->changes)});
  return {.name = "run",
          .summary = "Compute the views, apply updates, write the results",
          .examples = {"reachdb run reach.dl -i link=links.csv",
                       "reachdb run routes.sql -i 'link(source,target,km)=network.graphml'",
                       "reachdb run analysis.dl -F facts -D out",
                       "tail -f events | reachdb run reach.dl --ttl link=30 -u - --changes -"},
          .flags = std::move(flags),
          .check = [job] { return CheckRun(*job); },
          .run = [job] { return RunProgram(*job); }};
}

}  // namespace reachdb
